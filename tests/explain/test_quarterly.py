"""The three quarterly models, against published figures and an independent calculation of them."""

import numpy as np
import pytest
from published_tables import published

import dynamo

STRIKES = ("593", "594", "601", "644", "651", "652")


def test_st_louis_path():
    run = dynamo.load("st-louis").run().to_pandas()
    rows, names = published("st-louis-path"), ["DY", "DP", "X", "U"]
    expected = [[float(row[name]) for name in names] for row in rows]
    quarters = [int(row["quarter"]) for row in rows]
    np.testing.assert_allclose(run.loc[quarters, names], expected, rtol=0, atol=5e-5)


def test_st_louis_interest_rates_are_their_distributed_lags():
    run = dynamo.load("st-louis").run()
    money, output, prices = (100 * ((run[name][1:] / run[name][:-1]) ** 4 - 1) for name in "MXP")
    lags = {
        "RL": (1.28 + 1.42, 0.06, [2] * 6 + [1] * 8, [2, 3, 4, 6, 6, 7, 8, 8, 8, 8, 8, 7, 6, 6, 4, 3, 2]),
        "RS": (
            -1.13 + 0.92,
            0.17,
            [8, 8, 8, 8, 8, 7, 7, 6, 5, 3, 2],
            [-4, 4, 9, 14, 17, 18, 19, 18, 15, 11, 6],
        ),
    }
    for name, (level, slope, on_output, on_prices) in lags.items():
        lagged = (
            np.convolve(output, on_output)[:159] + np.convolve(4 * prices / run["U"][1:], on_prices)[:159]
        )
        assert run[name][18:] == pytest.approx((level - slope * money + lagged / 100)[17:])


@pytest.mark.parametrize(("label", "name", "factor"), [("money", "DM", 1.5), ("spending", "DE", 4)])
def test_st_louis_experiments(label, name, factor):
    deck = dynamo.load("st-louis")
    assert deck.rerun(label).run()[name] / deck.run()[name] == pytest.approx([1] * 80 + [factor] * 80)


def test_st_louis_poles(cli):
    poles = [
        complex(float(row["real"]), float(row["imag"]))
        for row in cli("modes", "st-louis", "--discrete", "--format", "csv").rows
    ]
    expected = [
        1,
        1,
        *(complex(float(row["real"]), float(row["imag"])) for row in published("st-louis-poles")),
    ]
    assert [pole for pole in poles if pole] == pytest.approx(expected, abs=8e-6)


def test_fair_adds_up_to_the_deflator():
    run = dynamo.load("fair-prices").run()
    assert (run["QUARTER"][0], run["QUARTER"][-1], run["ACTUAL"][-1]) == (573, 694, 126.34)
    assert run["PD"][[0, -1]] == pytest.approx([98.45, 126.577], abs=5e-4)


def test_fair_has_the_published_data(saved):
    rows, run = published("fair-prices")[6:], dynamo.load("fair-prices").run()
    assert [(run["GAP2"][i], run["ACTUAL"][i]) for i in range(50)] == [
        (float(r["GAP2"]), float(r["PD"])) for r in rows
    ]
    lines = ["QUARTER,GAP2,PD,DPD", *(",".join(row.values()) for row in published("fair-prices"))]
    driven = dynamo.load("fair-prices").run(data=saved("\n".join(lines)))
    assert driven["PD"].tolist() == run["ACTUAL"].tolist()


def test_fair_least_squares(cli, tmp_path):
    rows = [
        row for row in published("fair-prices") if row["QUARTER"] > "573" and row["QUARTER"] not in STRIKES
    ]
    (tmp_path / "dpd.csv").write_text(
        "TIME,DPD\n" + "".join(f"19{r['QUARTER'][:2]}Q{r['QUARTER'][2]},{r['DPD']}\n" for r in rows)
    )
    run, actual = dynamo.load("fair-prices").run(), np.array([float(row["DPD"]) for row in rows])
    errors = run["DPD"][np.isin(run["QUARTER"], [int(row["QUARTER"]) for row in rows])] - actual
    assert (len(rows), round((errors**2).sum(), 5), round(1 - (errors**2).mean() / actual.var(), 3)) == (
        43,
        1.31616,
        0.826,
    )
    outcome = cli("fit", "fair-prices", "--observed", "dpd.csv", "--fit", "A,B,C", "--format", "csv")
    assert [f"{float(row['estimate']):.5g}" for row in outcome.rows] == ["-0.31097", "52.03", "39.207"]
    assert "Sum of squares: 1.24828" in outcome.err


def test_mcelhattan_responses():
    run, step = dynamo.load("mcelhattan").run(), 0.2375
    ours = {"GAP": run["GAP"], "GROWTH": run["GROWTH"], "BALANCES": run["BALANCES"]}
    ours |= {name: run[name] / step for name in ("INFLATION", "DIRECT")}
    rows = published("mcelhattan-responses")
    largest = {
        name: max(abs(ours[name][int(row["quarter"])] - float(row[name])) for row in rows if row[name])
        for name in ours
    }
    expected = {"GAP": 0.007, "GROWTH": 0.019, "INFLATION": 0.051, "BALANCES": 0.013, "DIRECT": 0.021}
    assert {name: np.ceil(1000 * size) / 1000 for name, size in largest.items()} == expected  # rounded up


def test_mcelhattan_money_is_neutral_in_the_long_run():
    run = dynamo.load("mcelhattan").run(constants={"LENGTH": 200})
    assert (run["GAP"][-1], run["ANNUAL"][-1]) == pytest.approx((0, 1), abs=1e-9)
