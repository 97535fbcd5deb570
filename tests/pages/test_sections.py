"""What the report's sections say. No figure is drawn, since that takes most of a report's time."""

import re
from dataclasses import replace

import pytest
from helpers import model, with_variables
from matplotlib.figure import Figure

DECAY = "L S.K=S.J-DT*OUT.JK; N S=1; R OUT.KL=S.K/T; C T=4"


@pytest.fixture(autouse=True)
def blank_figures(monkeypatch):
    monkeypatch.setattr("dynamo.present.results.Result.plot", lambda *_, **__: Figure())


def test_method_is_named_unless_it_is_eulers(cli):
    summary = "m.dyn: 1 level, 2 variables, 1 run"
    assert f"{summary}.<" in cli("report", "m.dyn", deck=DECAY).out
    assert f"{summary}, integrated by Runge-Kutta (rk4).<" in cli("report", "m.dyn", "--method", "rk4").out


def test_car_with_its_own_equation_does_not_take_its_trains_id():
    html = model("B TR=BOXLIN(3,2); C TR*=1/2/3; L TR*1.K=TR*1.J+DT*5").report()
    ids = re.findall(r' id="(eq-[^"]*)"', html)
    assert "eq-TR" in ids
    assert len(ids) == len(set(ids))


def test_advice_on_too_many_levels_is_in_the_users_words(cli, monkeypatch):
    monkeypatch.setattr("dynamo.pages.linear_sections._MOST_LEVELS", 0)
    assert "more than 0 levels, so choose some with states=.<" in model(DECAY).report()
    assert "more than 0 levels, so choose some with --states.<" in cli("report", "m.dyn", deck=DECAY).out


def test_source_without_cards_is_drawn_by_its_groups_and_has_no_dead_links():
    deck = model("; ".join([DECAY, *(f"A V{i}.K=S.K" for i in range(50))]))

    def described(variable):
        group = "Early" if variable.position.line < 27 else "Late <b>"
        return replace(variable, group=group, spelling="Tea & milk" if variable.name == "S" else "")

    html = with_variables(deck, described).report()
    assert re.findall("<h3>(.*?)</h3><div", html)[:2] == ["Early", "Late &lt;b&gt;"]
    assert ">Tea &amp; milk</text>" in html
    assert "Left out: only a DYNAMO deck has cards to show." in html
    assert 'href="#eq-' not in html
