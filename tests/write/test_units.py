"""Units in the export to XMILE. Simlin's checker is the judge."""

from xml.etree import ElementTree

import pytest
import simlin
from helpers import model

import dynamo
from dynamo.read.deck.units import read_units
from dynamo.read.units import unit_text

XMILE = "{http://docs.oasis-open.org/xmile/ns/XMILE/v1.0}"
PROJECT = (
    "L SPENT.K=SPENT.J+DT*WORK.JK Effort so far (MAN-DAYS); N SPENT=0; R WORK.KL=CREW.K*SHARE (MAN-DAYS PER DAY); "
    "A CREW.K=SMOOTH(FULL*SIN(TIME.K/LAG),LAG)+STEP(FULL,LAG) (MEN); C FULL=4 (MEN); C LAG=3 (DAYS) to hire; "
    "C SHARE=.8 Time at work (estimated); SPEC DT=.1/LENGTH=3"
)


def complaints(deck, tmp_path):
    (tmp_path / "m.xmile").write_text(deck.export("xmile").text, encoding="utf-8")
    return [issue.message for issue in simlin.load(tmp_path / "m.xmile").check()]


@pytest.mark.parametrize(
    "name", ["coffee", "epidemic", "workshop", "forrester1982", "forrester1982-dynastat"]
)
def test_bundled_model_balances(name, tmp_path):
    assert complaints(dynamo.load(name), tmp_path) == []
    assert (tmp_path / "m.xmile").read_text().count("<units>") > 3


def test_units_of_a_listing_balance_and_a_slip_does_not(tmp_path):
    assert complaints(model(PROJECT), tmp_path) == []
    assert complaints(model(PROJECT.replace("PER DAY", "PER DAY PER DAY")), tmp_path)


def test_header_clock_and_page():
    text, notes = model(PROJECT).export("xmile")
    root = ElementTree.fromstring(text)
    assert root.find(f"{XMILE}header/{XMILE}options/{XMILE}has_model_view") is not None
    assert root.find(f"{XMILE}sim_specs").get("time_units") == "day"
    assert root.findtext(f".//{XMILE}stock[@name='SPENT']/{XMILE}units") == "MAN*DAYS"
    assert notes[-1] == "These are kept as remarks, and not taken for units: estimated."
    view = root.find(f".//{XMILE}view")
    for axis, size in (("x", "page_width"), ("y", "page_height")):
        assert max(float(node.get(axis, 0)) for node in view.iter()) < float(view.get(size))


@pytest.mark.parametrize(
    ("cards", "unit"),
    [
        ("C DT=1 Step (years); C LENGTH=3; A X.K=1 (tons/month)", "year"),
        ("L S.K=S.J+DT*F.JK (cars); N S=0; R F.KL=T (car/shift); C T=1 (hours)", "shift"),
        ("A X.K=1 (UNITS/WK)", "week"),
        ("A X.K=1", None),
    ],
)
def test_unit_of_time(cards, unit):
    assert (
        ElementTree.fromstring(model(cards).export("xmile").text).find(f"{XMILE}sim_specs").get("time_units")
        == unit
    )


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("TASKS/MAN-DAY", "TASKS/MAN/DAY"), ("person-years", "person*years"), ("per year", "1/year"),
        ("$/barrel", "dollars/barrel"), ("% per year", "percent/year"), ("m/s**2", "m/s^2"), ("km2", "km^2"),
        ("degrees C", "degrees_C"), ("fraction/year", "1/year"), ("DIMENSIONLESS", "Dmnl"), ("kg", "kg"),
        ("see text", None), ("exogenous", None), ("Forrester 1961", None), ("0 or 1", None), ("net", None),
        ("varies", None), ("Meadows", None), ("TBD", None), ("assumes growth", None), ("Weeks", "Weeks"),
        ("as in the first models", None), ("a < b", None), ("Meadows et al., 1974", None),
    ],
)  # fmt: skip
def test_what_stands_in_brackets(written, read):
    units, remarks = read_units({"X": written})
    assert ({name: unit_text(unit) for name, unit in units.items()}, remarks) == (
        ({"X": read}, []) if read else ({}, [written])
    )
