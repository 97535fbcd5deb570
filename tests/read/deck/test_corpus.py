"""Other people's listings, against the results and the diagnostics that the corpus lists for them."""

import numpy as np
import pytest
from decks import HEALTHY, LOOSE
from helpers import ENGINES, assert_close, shared, shared_rows

import dynamo

RERUNS = [
    *(f"bfix/world3-orig.figure-7-{n}" for n in (10, 22, 34)),
    "bfix/flu.delay",
    *(f"bfix/inventory.{run}" for run in ("step", "ramp", "pulse-1", "pulse-2", "periodic-1", "periodic-2")),
]


def against(name, run):
    rows = shared_rows(f"{name}.expected.csv")
    places = [int(np.abs(run.time - float(row["TIME"])).argmin()) for row in rows]
    return {column: (run[column][places], [float(row[column]) for row in rows]) for column in rows[0]}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", HEALTHY + LOOSE + RERUNS)
def test_listing_gives_its_expected_results(name, engine):
    listing, _, label = name.partition(".")
    model = dynamo.load(shared(f"{listing}.dyn"))
    model = model.rerun(label.replace("figure-", "figure ")) if label else model
    for actual, expected in against(name, model.run(engine=engine)).values():
        assert_close(actual, expected, 1e-6)  # the corpus's "tight"


def test_retail_store_matches_the_printout_of_1963():
    run = dynamo.load(shared("manual-1963/retail.dyn")).run()
    for actual, expected in against("manual-1963/retail", run).values():
        np.testing.assert_allclose(
            actual, expected, rtol=0, atol=0.06
        )  # one decimal, and a short word length


def test_world2_switches_policy_on_the_right_step():
    run = dynamo.load(shared("bfix/world2-orig.dyn")).run(constants={"NRUN1": 0.25})
    assert run["P"][-1] == pytest.approx(2.60341e9, rel=2e-6)


@pytest.mark.parametrize(
    ("name", "end", "cautions"), [("bfix/project", 48.5, 2), ("sdxlate/abdel-hamid", 375, 0)]
)
def test_variable_length_ends_the_run(name, end, cautions):
    run = dynamo.load(shared(f"{name}.dyn")).run()
    assert run.time[-1] == end
    assert [w.message[:11] for w in run.warnings] == ["at TIME 48,"] * cautions


@pytest.mark.parametrize("name", [*HEALTHY, "manual-1963/retail", "thesis/appendix-a", "thesis/appendix-b"])
def test_healthy_listing_has_no_warnings(name, cli):
    assert cli("check", shared(f"{name}.dyn"), "--strict")[::2] == (0, "")


@pytest.mark.parametrize("name", LOOSE)
def test_loose_listing_gets_a_few_warnings(name):
    assert 1 <= len(dynamo.load(shared(f"{name}.dyn")).warnings) <= 3


def test_faulty_reruns_of_world3_fail_only_when_asked_for(cli):
    path = shared("bfix/world3-orig.dyn")
    status, out, err = cli("run", path)
    assert (status, out.count("\nRUN ")) == (0, 31)
    assert all(f":{line}:" in err for line in (319, 370, 510, 511, 512))
    assert cli("run", path, "--run", "figure 7-6").status == 1
    assert cli("run", path, "--run", "figure 7-2", "--format", "csv").rows[-1]["TIME"] == "1970.0"


BROKEN = {
    "eumel/welt-forrester": [":33:", "11 values are needed and 10", ":55:", ":89:"],
    "eumel/wasseroeko": [":61:", "LB has no value at TIME 1.5"],
    "eumel/mac": [":25:", "DL is undefined", "DT is missing", "LENGTH is missing"],
    "sdxlate/pugh_p386": [":10:", "HOUT", ":13:", ":19:", ":22:", "did you mean AGE1", ":16:", "or PRF?"],
    "sdxlate/teacup": ["LENGTH is missing"],
    "sdxlate/initdata": [":3:", "`*`", "STORE is undefined"],
    "sdxlate/test1": [
        "WFNEW is defined twice",
        "HIRERD is defined twice",
        "WFGAP uses itself",
        "MIN is given 1",
        "HIREDY",
    ],
    "jacobsen/crhomo": [":17:", ":54:", "operator is missing", ":58:", "if an operator was lost"],
    "bpowers/urban1": [":20:", *(f" {name} is undefined" for name in ("D", "NM", "NB", "HAR", "LJR"))],
    "duwamish/predator_delay": [":5:", ":23:", "ASHBY is not a card type", "a blank ended the statement"],
}


@pytest.mark.parametrize("name", BROKEN)
def test_broken_listing_gets_its_diagnostic(name, cli):
    status, _, err = cli("run", shared(f"{name}.dyn"))
    assert status == 1
    assert [text for text in BROKEN[name] if text not in err] == []


def test_eumel_macro_library_reproduces_the_built_in_delay():
    text = shared("eumel/mac.dyn").read_text() + shared("eumel/delaytest.dyn").read_text()
    assert_close(*against("eumel/delaytest", dynamo.loads(text).run())["Y"], 1e-6)


def test_automatic_scales_of_checo_contain_its_curves(cli):
    out = cli("run", shared("bfix/checo-orig.dyn")).out
    chart = out[out.index("STB=S") :].splitlines()
    assert all(all(symbol in line for symbol in "SCPFN*") for line in chart[8:])
