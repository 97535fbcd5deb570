"""The figures published in N. B. Forrester's thesis, from its own listings and from the bundled decks."""

import cmath
import math

import numpy as np
import pytest
from helpers import assert_close, shared
from published_tables import BUSINESS, LONG, MEASURES, constants_of, decimals, published

import dynamo

ROOTS = [0, -0.022185, -0.159931 + 0.209588j, -0.397966, -0.4, -0.570970 + 1.468642j, -3.208480]


def load(name):
    return dynamo.load(shared(f"thesis/{name}.dyn") if name.startswith("appendix") else name)


dynastat = pytest.mark.parametrize("name", ["appendix-b", "forrester1982-dynastat"])
# The tables are of Appendix B, whose two lags are shorter than the DT of Appendix A could simulate.
SHORT_LAGS = {"TSU": 0.001, "TAM": 0.01}
tabulated = pytest.mark.parametrize(
    ("name", "lags"), [("appendix-b", {}), ("forrester1982-dynastat", {}), ("forrester1982", SHORT_LAGS)]
)


@pytest.mark.parametrize(
    ("name", "fastest"),
    [("appendix-a", -16), ("forrester1982", -16), ("appendix-b", -1000), ("forrester1982-dynastat", -1000)],
)
def test_eigenvalues(name, fastest):
    assert [mode.eigenvalue for mode in load(name).linearize().modes()] == pytest.approx(
        [*ROOTS, fastest], abs=7e-7
    )


@dynastat
def test_dynastat_listing_declares_its_signals_and_runs(name):
    linear = load(name).linearize()
    assert (len(linear.states), linear.inputs) == (10, ["YNSE", "ANSE", "QNSE"])
    assert linear.outputs == ["MP", "OVCDY", "OVE", "OVIV", "OVI"]
    assert load(name).run()["Y"] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    "settings", [{}, {"SCGT": 2.67, "SCGS": 1, "SGYT": 2.2, "SCMS": 0.8, "STM": 1, "SCMG": 1.3, "SDC": 0.1}]
)
def test_bundled_model_is_the_listing(settings):
    ours, theirs = (
        load(name).run(constants={"PLST": 1, **settings}) for name in ("forrester1982", "appendix-a")
    )
    assert set(ours.variables) == set(theirs.variables)
    for name in theirs.variables:
        assert_close(ours[name], theirs[name], 1e-9)


def miss(mode, row):
    """The largest difference from a printed measure, in units of its last digit."""
    printed = {measure: row[measure] for measure in MEASURES if row[measure]}
    return max(
        abs((getattr(mode, measure) or 0) - float(text)) * 10 ** decimals(text)
        for measure, text in printed.items()
    )


@tabulated
def test_every_table_of_modes(name, lags):
    deck, rows = load(name), published("thesis-modes")
    figures = {row["figure"]: constants_of(row) for row in rows}
    assert (len(rows), len(figures)) == (34, 10)
    modes = {
        figure: deck.modes(classic=True, constants=lags | changes) for figure, changes in figures.items()
    }
    for row in rows:
        assert min(miss(mode, row) for mode in modes[row["figure"]]) <= 0.6, row


@tabulated
def test_elasticities_to_constants(name, lags):
    ours = {(e.mode, e.constant): (e.real, e.imag) for e in load(name).elasticities(constants=lags)}
    rows = published("thesis-constants")
    assert len(rows) == 20
    for row in rows:
        for mode, cycle in ((BUSINESS, "business"), (LONG, "long")):
            printed = float(row[f"{cycle}_real"]), float(row[f"{cycle}_imag"])
            for found, part in zip(ours[mode, row["constant"]], printed):
                # The thesis took differences of 1 %, which fall short by up to 2 %, and printed three decimals.
                assert abs(found - part) <= 0.021 * abs(part) + 0.001, row


@tabulated
def test_elasticities_to_the_matrix(name, lags):
    entries = load(name).elasticities("matrix", mode=LONG, constants=lags)
    ours = {(e.source, e.target): complex(e.real, e.imag) for e in entries}
    rows = published("thesis-matrix")
    for row in rows:
        size, angle = cmath.polar(ours[row["from"], row["to"]])
        assert (round(size, 2), round(angle / math.tau, 3)) == (float(row["magnitude"]), float(row["angle"]))
    assert sum(abs(value) > 0.2 for value in ours.values()) == len(rows)


def test_links_of_the_business_cycle():
    ranking = load("forrester1982").linearize().elasticities("matrix", mode=BUSINESS)
    assert [(e.source, e.target, round(math.hypot(e.real, e.imag), 2)) for e in ranking[:6]] == [
        ("IV", "SED", 0.76), ("SED", "SED", 0.67), ("SED", "IV", 0.43),
        ("E", "E", 0.35), ("SED", "E", 0.34), ("E", "IV", 0.33),
    ]  # fmt: skip


def test_inventory_loop(cli):
    (row,) = cli(
        "response",
        "forrester1982",
        "--loop",
        "IV:DII",
        "--states",
        "IV,SED,E",
        "--frequencies",
        ".25",
        "--format",
        "csv",
    ).rows
    assert (round(float(row["gain"]), 3), round(float(row["phase_degrees"]), 1)) == (0.985, -320.5)


@pytest.mark.parametrize("name", ["forrester1982", "forrester1982-dynastat"])
def test_every_policy_undamps_the_business_cycle_and_damps_the_long_one(name, cli):
    ratios = [row for row in load(name).compare() if row.criterion == "damping_ratio"]
    assert [row.verdict for row in ratios if row.subject == f"mode {BUSINESS}"] == ["destabilizes"] * 5
    assert [row.verdict for row in ratios if row.subject == f"mode {LONG}"] == ["stabilizes"] * 5
    _, out, err = cli("compare", name)
    assert "All 5 policies lower its damping ratio" in out
    assert len((out + err).splitlines()) <= 24


def test_shock_starts_a_cycle_of_about_four_years():
    run = load("forrester1982").run()
    peaks = run.time[1:-1][(np.diff(run["Y"])[:-1] > 1) & (np.diff(run["Y"])[1:] < -1)]
    assert 3.8 < peaks[1] - peaks[0] < 4.5
