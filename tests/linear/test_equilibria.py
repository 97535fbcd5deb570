"""Equilibria near the start and where the run goes, against closed forms and against long runs."""

import math

import pytest
from families import FAMILIES, member
from helpers import model

import dynamo
from dynamo.linear import budget, trajectories
from dynamo.linear.motion import Dynamics
from dynamo.linear.newton import polished
from dynamo.linear.system import system_of

ENZYMES = (
    "L A.K=A.J+DT*(1-4*A.J/(1+A.J)); L B.K=B.J+DT*(4*A.J/(1+A.J)-2*B.J/(1+B.J)); N A=50; N B=0; "
    "SPEC DT=.1/LENGTH=200"
)
POND = (
    "L FISH.K=FISH.J+DT*(.6*FISH.J*(1-FISH.J/1000)-CATCH.JK); N FISH=800; R CATCH.KL=BOATS.K*.02*FISH.K; "
    "A BOATS.K=DELAY3(CATCH.JK,BUILD)/6; N BOATS=5; C BUILD=4; SPEC DT=.125/LENGTH=60"
)


def levels(cards, names, **options):
    point = model(cards).linearize(**options).point
    return {name: point[name] for name in names}


def notes(cards, **options):
    return " ".join(model(cards).linearize(**options).notes)


@pytest.fixture
def few_steps(monkeypatch):
    """For where the steps of DT either arrive soon, or never do and hand over to the integrator."""
    monkeypatch.setattr(trajectories, "_MOST_INSTRUCTIONS", 300_000)


@pytest.mark.parametrize("at", ["equilibrium", "settled"])
@pytest.mark.parametrize("family", FAMILIES)
def test_random_model_comes_to_its_closed_form(family, at):
    cards, expected = member(family, seed=at)
    assert levels(cards, expected, at=at) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("cards", "options", "expected"),
    [
        (ENZYMES, {}, {"A": 1 / 3, "B": 1}),
        (ENZYMES, {"discrete": True}, {"A": 1 / 3, "B": 1}),
        (f"{ENZYMES}; L SOLD.K=SOLD.J+DT*B.J; N SOLD=7", {"states": ["A", "B"]}, {"B": 1, "SOLD": 7}),
        ("L S.K=S.J+DT*(2-SQRT(S.J)); N S=0", {}, {"S": 4}),
        ("L S.K=S.J+DT*(S.J**.25-S.J/8); N S=.01", {}, {"S": 16}),
        (
            "L A.K=A.J+DT*(.02-F.J); N A=.1; A F.K=54*MAX(0,A.K-.76)**1.5; L B.K=B.J+DT*(F.J-.016*SQRT(B.J)); "
            "N B=0; SPEC DT=.01/LENGTH=10",
            {},
            {"B": 1.25**2},
        ),
        (
            "L S.K=S.J+DT*(.0187-.0219*(1-EXP(-S.J/.011))); N S=13.81; SPEC DT=.01/LENGTH=10",
            {},
            {"S": -0.011 * math.log(1 - 0.0187 / 0.0219)},
        ),
        ("L S.K=S.J+DT*TABHL(YT,S.J,0,3,1); N S=-900; T YT=1/2/1/-1", {}, {"S": 2.5}),
        ("L S.K=S.J+DT*(2E-15-S.J*S.J*2E15); N S=0", {}, {"S": 1e-15}),
        ("L S.K=S.J+DT*(1E-12-S.J); N S=0", {}, {"S": 1e-12}),
        ("L S.K=S.J+DT*(1E-6-S.J*S.J); N S=1E12", {}, {"S": 1e-3}),
        ("L S.K=S.J-DT*S.J*S.J; N S=.5", {}, {"S": 0}),
        ("L P.K=P.J+DT*(1E-5*(3-P.J)+1E6*(Q.J-P.J)); L Q.K=Q.J+DT*1E6*(P.J-Q.J); N P=1; N Q=1", {}, {"Q": 3}),
    ],
)
def test_equilibrium_from_the_start(cards, options, expected):
    assert levels(cards, expected, at="equilibrium", **options) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("cards", "at"),
    [
        (
            "L P.K=P.J+DT*(1+Q.J-P.J); L Q.K=Q.J+DT*(P.J-Q.J); N P=1; N Q=1; SPEC DT=.1/LENGTH=1",
            "equilibrium",
        ),
        ("L S.K=S.J+DT*(1-S.J/(1+S.J)); N S=1", "equilibrium"),
        ("L S.K=S.J+DT*1E-12; N S=0", "settled"),
    ],
)
def test_endless_growth_does_not_pass_for_rest(cards, at):
    with pytest.raises(dynamo.DynamoError, match=r"[PQS] does not come to rest"):
        model(cards).linearize(at=at)


def test_small_units_do_not_make_the_start_an_equilibrium():
    assert "not an equilibrium" in notes("L S.K=S.J+DT*(1E-12-S.J); N S=0")
    assert "which is an equilibrium" in notes("L S.K=S.J+DT*(I+J-S.J-K); N S=0; C I=.1/J=.2/K=.3")


def test_edge_that_rounding_misses_is_named():
    cards = "L S.K=S.J+DT*MAX(0,.1+.2-S.J); N S={}"
    assert "where rounding chose the branch: S" in notes(cards.format(0.3))
    assert "edge" not in notes(cards.format(0.2999))


def test_equilibrium_at_which_nothing_is_divided_by_nothing():
    cards = "L W.K=W.J+DT*(3-W.J); N W=3; L S.K=S.J+DT*((W.J-3+1E-15)/1E-15-S.J); N S=1"
    cards += "; A Y.K=SMOOTH(S.K,2)"
    assert "Rounding error decides the flow of S," in notes(cards, at="equilibrium")


def test_pond_settles_away_from_its_nearest_equilibrium():
    near, settled = (model(POND).linearize(at=at) for at in ("equilibrium", "settled"))
    assert (near.point["FISH"], near.point["BOATS"]) == (pytest.approx(1000), 0)
    assert "The run goes elsewhere: it approaches FISH = 300," in near.notes[1]
    assert (settled.point["FISH"], settled.point["BOATS"]) == pytest.approx((300, 21))
    assert round(settled.modes()[0].period, 2) == 20.61
    assert "elsewhere" not in notes(ENZYMES, at="equilibrium")


LOTKA = "L X.K=X.J+DT*X.J*(1-Y.J/2); L Y.K=Y.J+DT*Y.J*(X.J/3-1); N X=9; N Y=.1; SPEC DT=.01/LENGTH={}"
WELLS = "L X.K=X.J+DT*V.J; L V.K=V.J+DT*(X.J-X.J**3-.1*V.J); N X={}; N V=0; SPEC DT=.01/LENGTH={}"


@pytest.mark.parametrize(
    ("cards", "options", "verb", "expected"),
    [
        (POND, {"constants": {"BUILD": 1}}, "circles", {"FISH": 300}),
        (POND, {"discrete": True}, "approaches", {"FISH": 300}),
        (POND.replace("BOATS=5", "BOATS=1E-30"), {}, "approaches", {"FISH": 300}),
        (POND.replace("BOATS=5", "BOATS=0"), {}, "approaches", {"FISH": 1000}),
        (LOTKA.format(1), {}, "circles", {"X": 3, "Y": 2}),
        (
            "L X.K=X.J+DT*V.J; L V.K=V.J+DT*(5*(1-X.J*X.J)*V.J-X.J+.5); N X=2; N V=0; SPEC DT=.01/LENGTH=9; "
            "A E.K=SMOOTH(X.K*X.K,20)",
            {},
            "circles",
            {"X": 0.5, "E": 0.25},
        ),
        ("L X.K=3.2*X.J*(1-X.J); N X=.1", {"discrete": True}, "circles", {"X": 1 - 1 / 3.2}),
        ("L X.K=X.J+DT*(5+STEP(3,4)-X.J)/9; N X=5", {}, "approaches", {"X": 8}),
        ("L X.K=X.J+DT*(5+SAMPLE(NOISE(),2,0)+NOISE()-X.J)/9; N X=0", {}, "approaches", {"X": 5}),
        ("L X.K=X.J+DT*SAMPLE(5-X.J,2,0)/9; N X=0", {}, "approaches", {"X": 5}),
        ("L X.K=X.J+DT*(1+STEP(3,80)-X.J*X.J); N X=1; SPEC DT=.1/LENGTH=100", {}, "approaches", {"X": 2}),
        ("L X.K=X.J+DT*(5-X.J)/1E9; N X=0", {}, "approaches", {"X": 5}),
        ("L X.K=X.J+DT*(5-X.J)/9; N X=0; L Y.K=Y.J+DT*X.J; N Y=0", {"states": "X"}, "approaches", {"X": 5}),
        (
            "L X.K=X.J+DT*(Y.J-X.J); N X=0; L Y.K=Y.J+DT*(2-Y.J)/50; N Y=0",
            {"states": "X"},
            "approaches",
            {"X": 2},
        ),
        ("L X.K=3*U.J+(4-X.J)/.01; N X=0; D U=1,.1", {}, "approaches", {"X": 4}),
    ],
)
@pytest.mark.usefixtures("few_steps")
def test_settled(cards, options, verb, expected):
    linear = model(cards).linearize(at="settled", **options)
    assert {name: linear.point[name] for name in expected} == pytest.approx(expected, rel=1e-9)
    assert linear.notes[1].startswith(f"The run {verb} it")
    assert "still changes" not in " ".join(linear.notes)


@pytest.mark.parametrize("start", [2, 2.3])
def test_settled_is_the_well_in_which_a_long_run_ends(start):
    end = model(WELLS.format(start, 400)).run(every=400)["X"][-1]
    assert levels(WELLS.format(start, 5), "X", at="settled") == {"X": pytest.approx(end, abs=1e-6)}


def test_settled_is_the_member_of_a_family_at_which_a_long_run_ends():
    deck = dynamo.load("epidemic")
    linear = deck.linearize(at="settled", constants={"LENGTH": 5})
    assert linear.point["WELL"] == pytest.approx(deck.run(constants={"LENGTH": 400})["WELL"][-1], rel=1e-8)
    assert "one of a family of equilibria" in " ".join(linear.elasticities().notes)


@pytest.mark.parametrize("at", ["equilibrium", "settled"])
@pytest.mark.parametrize(
    "drive",
    ["RAMP(1,0)", "PULSE(1,.01,.333,.777)", "COS(6.283185307179586*TIME.K)", "PULSE(10,0,1)",
     "CLIP(3,0,SIN(6.283185307179586*TIME.K+.1),0)", "PULSE(1,10,20)"],
)  # fmt: skip
def test_model_that_is_still_driven_is_not_said_to_approach(drive, at):
    said = notes(f"L X.K=X.J+DT*(D.J-X.J); A D.K={drive}; N X=0; SPEC DT=.1/LENGTH=100", at=at)
    assert "still changes late in the run" in said
    assert "approaches" not in said


@pytest.mark.parametrize(
    ("drive", "expected"),
    [("PULSE(9,0,10)", 1), ("PULSE(9,4,8,10)", 1), ("PULSE(9,100,500)", 1), ("PULSE(9,0,.5)", 10),
     ("PULSE(9,200,80,500)", 10)],
)  # fmt: skip
def test_settled_holds_on_only_a_pulse_that_stays_on(drive, expected):
    cards = f"L X.K=X.J+DT*(1+{drive}-X.J); N X=0; SPEC DT=.5/LENGTH=100"
    assert levels(cards, "X", at="settled") == {"X": pytest.approx(expected)}


@pytest.mark.parametrize("at", ["equilibrium", "settled"])
@pytest.mark.parametrize(
    ("signal", "words"),
    [
        ("SAMPLE(4*(2-X.K),1,0)", "A SAMPLE makes the run swing ever wider"),
        ("MAX(0,MIN(5,SAMPLE(4*(2-X.K),1,0)))", "A SAMPLE makes the run swing on"),
        ("SAMPLE(20*(2-X.K),1,0)", "swings ever wider; with a shorter DT"),
    ],
)
def test_loop_that_its_sampling_makes_unstable(signal, words, at):
    said = notes(f"L X.K=X.J+DT*(U.J-X.J); N X=0; A U.K={signal}; SPEC DT=.125/LENGTH=20", at=at)
    assert words in said
    assert "approaches" not in said


def test_only_the_levels_that_go_elsewhere_are_listed():
    cards = "L X.K=X.J+DT*(1-X.J); N X=1; L Z.K=Z.J+DT*(Z.J-Z.J**3); N Z=.1; SPEC DT=.1/LENGTH=5"
    assert "it approaches Z = 1, which" in notes(cards, at="equilibrium")


def test_run_that_settles_nowhere(cli):
    status, _, err = cli("modes", "m.dyn", "--at", "settled", deck="L S.K=S.J+DT*S.J/10; N S=1")
    assert (status, "neither approaches nor circles an equilibrium: S does not come" in err) == (1, True)
    status, _, err = cli("modes", "m.dyn", "--at", "equilibrium")
    assert (status, "The run goes elsewhere" in err) == (0, True)


@pytest.mark.usefixtures("few_steps")
def test_run_that_dt_spoils_is_told_from_the_equations():
    linear = model("L S.K=S.J+DT*(1-200*S.J/(1+S.J)); N S=9").linearize(at="settled")
    assert linear.point["S"] == pytest.approx(1 / 199)
    assert "would with a shorter DT" in " ".join(linear.notes)


@pytest.mark.parametrize(
    "args",
    [["linearize"], ["modes", "--vary", "BUILD=3,4"], ["elasticities"], ["response"], ["variance"],
     ["compare", "--policy", "BUILD=5"]],
)  # fmt: skip
def test_every_command_takes_settled_and_tells_of_another_equilibrium(args, cli):
    call = [*args, "m.dyn", "--inputs", "FISH", "--at"]
    status, _, err = cli(*call, "settled", deck=POND)
    assert (status, "The run approaches it" in err) == (0, True)
    status, _, err = cli(*call, "equilibrium")
    assert (status, "The run goes elsewhere" in err) == (0, True)


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("at", ["equilibrium", "settled"])
def test_elasticities_keep_the_conserved_totals(at, discrete):
    """P + Q / Y is conserved, so its weights and its value both depend on constants."""
    deck = model(
        "L P.K=P.J-DT*F.J; L Q.K=Q.J+DT*Y*F.J; A F.K=M.K*P.K*P.K-R*Q.K; N P=FIRST; N Q=1; L M.K=M.J; N M=G; "
        "C Y=2/R=3/FIRST=4/G=.5; SPEC DT=.01/LENGTH=1"
    )

    def root(**constants):
        return deck.linearize(at=at, discrete=discrete, constants=constants).modes()[-1].s.real

    rows = deck.linearize(at=at, discrete=discrete).elasticities()
    assert len(rows) == 4
    for row in rows:
        up, down = (root(**{row.constant: deck.constants[row.constant] * h}) for h in (1.0001, 1 / 1.0001))
        assert row.real == pytest.approx(math.log(up / down) / (2 * math.log(1.0001)), abs=1e-6)


def test_constants_that_act_through_a_ramp_are_named():
    deck = model(
        "L X.K=X.J+DT*(B+RAMP(S,2)-RAMP(S,6)+PULSE(H,1,99)-X.J*X.J); N X=1; N S=2*R; C R=.375/B=1/H=1; "
        "SPEC DT=.1/LENGTH=20"
    )
    assert deck.linearize(at="settled").elasticities().notes[-1].endswith("is not counted: R.")
    assert "not counted" not in " ".join(deck.linearize().elasticities().notes)


@pytest.fixture
def evaluations(monkeypatch):
    """The levels at which the flows have been evaluated."""
    seen, evaluate = [], Dynamics.at
    monkeypatch.setattr(Dynamics, "at", lambda self, levels: seen.append(levels) or evaluate(self, levels))
    return seen


RELAY = "L T.K=T.J+DT*(CLIP(0,10,T.J,20)-(T.J-5)/5); N T=10; SPEC DT=.05/LENGTH=50"


def test_polishing_that_only_hops_is_stopped(evaluations):
    dynamics = Dynamics(
        system_of(model(RELAY)._case().model, discrete=False), ["T"], {"T": 10, "DT": 0.05, "TIME": 0}
    )
    assert polished(dynamics, dynamics.start, dynamics.start) is None
    assert len(evaluations) < 20


def test_search_keeps_to_its_budget(evaluations, monkeypatch):
    monkeypatch.setattr(budget, "_MOST_WORK", 0)
    with pytest.raises(dynamo.DynamoError, match="with constants=, or give at= a TIME"):
        model(RELAY).linearize(at="equilibrium")
    assert len(evaluations) < 1100


def test_many_long_runs_are_not_made_for_a_note():
    deck = model("L X.K=X.J+DT*(K-X.J); N X=1; C K=1; SPEC DT=.0001/LENGTH=1000")
    assert "too long to check" in deck.modes_varying("K", [1, 2, 3], at="equilibrium").notes[0]
