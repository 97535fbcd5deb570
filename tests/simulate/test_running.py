"""What the cards and functions mean, in every back end. Expected values are worked by hand or in closed form."""

import math
import pickle

import numpy as np
import pytest
from helpers import ENGINES, errors, model, random_deck, series
from scipy.interpolate import CubicSpline

import dynamo

engines = pytest.mark.parametrize("engine", ENGINES)


@engines
@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-B**2", -9), ("2**B**2", 512), ("2^-1", 0.5), ("12/B/2", 2), ("(B)(2)+(B)EXP(0)", 9), ("2(B)", 6),
        ("1-B-1", -3), ("1+-.5", 0.5), ("(2PI)(B)", 6 * math.pi), ("65E-1", 6.5), ("(-2)**B", -8), ("0**0", 1),
        ("LOGN(B)+LN(B)+LOG(B)", 3 * math.log(3)), ("LOG2(8)+LOG10(100)", 5), ("SQRT(B)", 3**0.5), ("POWER(2,B)", 8),
        ("SIND(30)+COSD(60)+TAND(45)+ARCTAND(1)", 47), ("SIN(B)+COS(B)", math.sin(3) + math.cos(3)),
        ("TAN(B)+ARCTAN(B)", math.tan(3) + math.atan(3)), ("ABS(-B)", 3), ("FLOOR(-2.5)", -2), ("FRAC(-2.25)", -0.25),
        ("MIN(B,2)+MAX(B,4)", 6), ("CLIP(1,2,B,3)", 1), ("FIFGE(1,2,B,3.1)", 2),
        ("SWITCH(1,2,B-3)", 1), ("FIFZE(1,2,B)", 2),
    ],
)  # fmt: skip
def test_arithmetic(expression, value, engine):
    # B is a level, so that the back end itself does the work.
    assert series(f"A X.K={expression}; L B.K=B.J; N B=3", engine=engine)[-1] == pytest.approx(
        value, rel=1e-14
    )


def test_time_does_not_drift():
    run = model("A X.K=CLIP(1,0,TIME.K,.8); SPEC DT=.1/LENGTH=1000").run()
    assert (run.time[run["X"].argmax()], len(run.time), run.time[-1]) == (0.8, 10_001, 1000)


def test_time_passes_through_zero():
    assert model("N TIME=-.3; A X.K=1; SPEC DT=.1/LENGTH=.1").run().time.tolist() == [
        -0.3,
        -0.2,
        -0.1,
        0,
        0.1,
    ]


def test_output_period_that_is_no_multiple_of_dt():
    assert series("A X.K=TIME.K; SPEC DT=.4/LENGTH=4", every=1) == [0, 1.2, 2, 3.2, 4]


@engines
@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("STEP(TIME.K,2.4)", [0, 0, 2, 3, 4, 5, 6]),
        ("STEP(1,2.5)", [0, 0, 0, 1, 1, 1, 1]),
        ("RAMP(TIME.K,2)", [0, 0, 0, 3, 7, 12, 18]),
        ("RAMP(2,-5)", [0, 2, 4, 6, 8, 10, 12]),
        ("PULSE(7,1.5,1.5)", [0, 0, 7, 7, 0, 7, 7]),
        ("PULSE(1,0,4)", [1, 0, 0, 0, 1, 0, 0]),
        ("PULSE(1,-7,3)", [0, 0, 1, 0, 0, 1, 0]),
        ("PULSE(1,2,1,4)", [0, 1, 1, 0, 0, 1, 1]),
        ("PULSE(1,2,0)", [0, 0, 1, 0, 0, 0, 0]),
        ("SAMPLE(TIME.K,2,9)", [9, 9, 2, 2, 4, 4, 6]),
        ("SAMPLE(TIME.K,3)", [0, 0, 0, 3, 3, 3, 6]),
        ("SWITCH(0,1/TIME.K,TIME.K)", [0, 1, 1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 6]),
        ("CLIP(LOGN(TIME.K-4),-1,TIME.K,5)", [-1, -1, -1, -1, -1, 0, math.log(2)]),
        ("CLIP(RAMP(1,0),0,TIME.K,4)", [0, 0, 0, 0, 4, 5, 6]),
        ("SMOOTH(STEP(8,1),2)", [0, 0, 4, 6, 7, 7.5, 7.75]),
        ("DLINF3(STEP(1,1),3)", [0, 0, 0, 0, 1, 1, 1]),
        ("DELAY1(STEP(8,1),2)", [0, 0, 4, 6, 7, 7.5, 7.75]),
    ],
)
def test_functions_of_time(call, expected, engine):
    assert series(f"A X.K={call}; SPEC DT=1/LENGTH=6", engine=engine) == pytest.approx(expected, abs=1e-14)


def test_n_value_holds_before_a_step_or_sample_of_1963():
    assert series("45A X.K=STEP(1,2); N X=5")[:3] == [5, 5, 1]
    assert series("47A X.K=RAMP(1,1); N X=5")[:3] == [5, 5, 6]
    assert series("A X.K=STEP(1,2); N X=5")[:3] == [0, 0, 1]
    assert series("43A X.K=SAMPLE(TIME.K,2); N X=5")[:3] == [5, 5, 2]


@engines
def test_tables(engine):
    cards = "; ".join(f"A {f}1.K={f}(YT,TIME.K,0,3,1)" for f in ("TABHL", "TABLE", "TABXT"))
    run = model(
        f"{cards}; A S.K=TABPL(ZT,TIME.K,0,3,1); T YT=1/4/2/3; T ZT=1/4/2/3/0/0/0/0; N TIME=-1; SPEC DT=.25/LENGTH=4"
    ).run(engine=engine)
    clamped = np.interp(run.time, [0, 1, 2, 3], [1, 4, 2, 3])
    assert run["TABHL1"].tolist() == run["TABLE1"].tolist() == clamped.tolist()
    assert run["TABXT1"][[0, 6, -1]].tolist() == [-2, 2.5, 4]
    spline = CubicSpline([0, 1, 2, 3], [1, 4, 2, 3], bc_type="natural")
    assert run["S"] == pytest.approx(spline(run.time.clip(0, 3)))
    assert [w.message.split(" reads")[0] for w in run.warnings] == ["at TIME -1, TABLE1", "at TIME -1, S"]


def test_table_warns_on_the_last_step_but_not_in_a_branch_not_taken():
    assert "at TIME 10," in model("A X.K=TABLE(YT,TIME.K,0,9,9); T YT=0/1").run().warnings[0].message
    assert not model("A X.K=CLIP(1,TABLE(YT,TIME.K,0,5,5),TIME.K,5); T YT=0/1").run().warnings


@engines
def test_table_limits_may_be_expressions(engine):
    deck = model("A X.K=TABHL(YT,TIME.K,0,TOP,5); T YT=0/1/4; C TOP=10")
    assert deck.run(engine=engine)["X"][-2] == pytest.approx(3.4)
    with pytest.raises(dynamo.RunError, match="4 values are needed and 3 given"):
        deck.run(constants={"TOP": 15}, engine=engine)


def test_delay_starts_in_balance_and_conserves_material():
    assert series("R IN.KL=7; R X.KL=DELAY3(IN.JK,6)") == [7] * 11
    run = model(
        "R IN.KL=7; A D.K=6+STEP(3,2); R OUT.KL=DELAYP(IN.JK,D.K,PIPE.K); L NET.K=NET.J+DT*(IN.JK-OUT.JK); N NET=0;"
        "SPEC DT=.25/LENGTH=200"
    ).run()
    assert run["NET"][-1] == pytest.approx(21)
    assert run["PIPE"] == pytest.approx(42 + run["NET"])


def test_delay_too_short_for_dt_is_reported():
    (warning,) = model("A X.K=SMOOTH(STEP(1,1),.3)").run().warnings
    assert "DT=1 is too long for the delay of 0.3 in X" in warning.message
    assert not model("A X.K=DLINF3(STEP(1,1),.3); SPEC DT=.1/LENGTH=2").run().warnings


def test_rate_is_a_step_late_as_jk_but_not_as_kl_or_into_a_delay():
    run = model(
        "R F.KL=TIME.K+1; A LATE.K=F.JK; A NOW.K=F.KL; A S.K=SMOOTH(F.JK,1); A E.K=SMOOTH(F.JK*1,1)"
    ).run()
    assert [run[name][3] for name in ("LATE", "NOW", "S", "E")] == [3, 4, 3, 2]
    assert series("R X.KL=X.JK+1; N X=5")[:2] == [6, 7]


def test_levels_change_together():
    assert series("L X.K=Y.J; L Y.K=X.J; N X=1; N Y=2")[:3] == [1, 2, 1]


def test_initial_values():
    assert series("L X.K=X.J+DT*F.J; N X=G; A G.K=2*H; N H=3; A F.K=G.K-X.K") == [6] * 11
    assert series("A X.K=SMOOTH(Y.K,2); A Y.K=X.K/2+1; N X=10")[0] == 6  # the N only breaks the ring
    assert series("L X.K=X.J; N X=SMOOTH(3,2)+STEP(1,0)")[0] == 4


def test_settings_reach_initial_values_and_leave_no_trace():
    deck = model("L S.K=S.J+DT; N S=2*H; N H=B+1; C B=1")
    assert deck.run(constants={"b": 4})["S"][0] == 10
    assert deck.run(constants={"S": 5})["S"][[0, -1]].tolist() == [5, 15]
    assert deck.run()["s"][0] == 4


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ({"DELYA": 1}, "did you mean DELAY"),
        ({"YT": [1, 2]}, "3 values are needed and 2 given"),
        ({"X": 1}, "it is an auxiliary"),
        ({"H": 1}, "change what it reads .DELAY."),
        ({"DELAY": math.nan}, "finite"),
        ({"DELAY": "soon"}, "a number"),
        ({"DT": 0}, "DT must be positive"),
        ({"DT": 1e-8}, "limit is 100 million"),
    ],
)
def test_bad_settings_are_refused(constants, message):
    with pytest.raises(dynamo.DynamoError, match=message):
        model("A X.K=TABHL(YT,H,0,2,1); T YT=1/2/3; N H=DELAY/2; C DELAY=3").run(constants=constants)


def test_names_that_mean_something_to_python_are_ordinary():
    names = ["E", "I", "N", "PI", "LAMBDA", "IF", "NONE", "INF", "NAN", "GAMMA", "S", "SUM", "GRÖßE"]
    deck = model("; ".join(f"C {n}=2" for n in names) + f"; L X.K=X.J-DT*X.J/({'*'.join(names)}); N X=1")
    assert deck.run()["X"][1] == 1 - 2.0 ** -len(names)
    assert {symbol.name for symbol in deck.linearize().symbolic().A[0].free_symbols} == set(names)


@engines
def test_noise(engine):
    deck = model("A P.K=NOISE(); A Q.K=(1)NOISE; A G.K=NORMRN(3,2); SPEC DT=1/LENGTH=4000")
    run = deck.run(engine=engine)
    assert (
        abs(np.corrcoef(run["P"], run["Q"])[0, 1])
        < 0.05
        > abs(np.corrcoef(run["P"][1:], run["P"][:-1])[0, 1])
    )
    assert (run["P"].mean(), run["P"].var()) == pytest.approx((0, 1 / 12), abs=0.012)
    assert (run["G"].min(), run["G"].max()) == pytest.approx((3 - 4.8, 3 + 4.8))
    assert (run["G"].mean(), run["G"].std()) == pytest.approx((3, 1.97), abs=0.1)
    assert deck.run(variables=["Q"])["Q"].tolist() == run["Q"].tolist() != deck.run(seed=1)["Q"].tolist()


def test_generator_is_splitmix64():
    from dynamo.engine.noise import random

    assert (
        random(0, 0) == ((0xE220A8397B1DCDAF >> 12) + 0.5) / 2**52
    )  # its published first output for state 0


def test_noise_card_sets_the_seed():
    assert (
        series("A X.K=NOISE(); NOISE=000000000011")
        == series("A X.K=NOISE(); NOISE 9")
        == series("A X.K=NOISE()", seed=9)
    )


@engines
@pytest.mark.parametrize(
    ("cards", "message", "rows"),
    [
        ("A Y.K=LOGN(S.K)", "Y has no value at TIME 3: it takes the logarithm of 0", 3),
        ("A Y.K=MIN(1/S.K,5)", "Y has no value at TIME 3: it divides by zero", 3),
        ("A Y.K=TABHL(YT,1/S.K,0,1,1); T YT=0/1", "Y has no value at TIME 3: it divides by zero", 3),
        (
            "A Y.K=CLIP(1,SQRT(S.K),S.K,1); A Z.K=Y.K*2",
            "Y has no value at TIME 4: it takes the square root of -1",
            4,
        ),
        ("A Y.K=S.K**.5", "Y has no value at TIME 4: it raises -1 to the power 0.5", 4),
        ("A Y.K=1/EXP(200*TIME.K)", "Y has no value at TIME 4: it overflows, passing 1.8E308", 4),
        ("L Y.K=Y.J*1E100; N Y=1", "Y has no value at TIME 4: it overflows, passing 1.8E308", 4),
        ("A Y.K=SMOOTH(1/S.K,2)", "Y has no value at TIME 4: it divides by zero", 4),
        ("A Y.K=S.K+1/Z; C Z=0", "Y has no value at TIME 0: it divides by zero", 0),
        ("N Y=1/Z; C Z=0; A W.K=Y", "Y has no value at TIME 0: it divides by zero", 0),
    ],
)
def test_failed_run_says_where_and_keeps_its_rows(cards, message, rows, engine):
    with pytest.raises(dynamo.RunError) as caught:
        model(f"L S.K=S.J-DT; N S=3; {cards}").run(engine=engine)
    (error,) = caught.value.diagnostics
    assert (error.message, error.position.line) == (message, 3)
    assert caught.value.run["S"].tolist() == [3, 2, 1, 0][:rows]


@engines
def test_fault_that_is_not_needed_does_not_count(engine):
    assert len(series("L X.K=X.J+DT/(10-TIME.J); N X=0", engine=engine)) == 11
    assert len(series("A X.K=1; A Y.K=1/(TIME.K-3)", variables="X", engine=engine)) == 11


@engines
def test_length_may_be_a_variable(engine):
    assert series("A X.K=TIME.K; A LENGTH.K=CLIP(0,1E9,X.K,1234); C DT=1", engine=engine)[-2:] == [1233, 1234]


def test_reruns():
    deck = model(
        "A X.K=P+Q; C P=1/Q=10; RUN ONE; C P=2; CP Q=20; RUN TWO; SPEC LENGTH=3; RUN THREE; C NO=1; RUN BAD; RUN LAST"
    )
    runs = {label: deck.rerun(label).run() for label in ("one", "tw", "three", "l")}
    assert [(run["X"][0], run.time[-1]) for run in runs.values()] == [(11, 10), (22, 10), (21, 3), (21, 3)]
    for label, message in (("bad", "no variable NO"), ("t", "several runs"), ("x", "no run is labelled")):
        with pytest.raises(dynamo.DynamoError, match=message):
            deck.rerun(label)


def test_run_card_opens_a_run_in_1963():
    deck = dynamo.loads("*  1,DYN,X\nRUN A\n6A X.K=P\nC P=1\nSPEC DT=1/LENGTH=2\nRUN B\nC P=2\n")
    assert [deck.rerun(label).run()["X"][0] for label in deck.labels] == [1, 2]
    deck = dynamo.loads("RUN A\n6A X.K=P\nC P=1\nRUN B\nC P=2\nSPEC DT=1/LENGTH=2\nRUN C\n")
    assert [(label, deck.rerun(label).run()["X"][0]) for label in deck.labels] == [("B", 2), ("C", 1)]


def test_edit_replaces_equations_and_rerun_may_not():
    deck = model("A X.K=P; C P=1; RUN A; C P=2; RUN B; EDIT B; A X.K=P*Q; C Q=5; RUN C; A X.K=3; RUN D")
    assert deck.rerun("C").run()["X"][0] == 10
    with pytest.raises(dynamo.DynamoError, match="open it with an EDIT card"):
        deck.rerun("D")


def test_dynastat_deck_divides_its_step():
    deck = model("L X.K=-100*(X.J-U.J); N X=1; D U=2,.1; L OUT.K=X.J; N OUT=X; SPEC DT=.1/LENGTH=1")
    run = deck.run(constants={"U": 3})
    assert run.time.tolist() == [round(0.1 * i, 1) for i in range(11)]
    assert run["OUT"][-1] == run["X"][-1] == pytest.approx(3)
    assert "divided into 8" in run.warnings[0].message
    linear = deck.linearize()
    assert (linear.states, linear.inputs, linear.outputs, linear.B.tolist()) == (
        ["X"],
        ["U"],
        ["OUT"],
        [[100]],
    )


def test_dialect_can_be_overridden():
    text = "L X.K=2\nN X=0\nSPEC DT=1/LENGTH=3\n"
    assert [dynamo.loads(text, dialect=d).run()["X"][-1] for d in ("auto", "dynastat")] == [2, 6]


def test_long_chain_and_long_sum_run_and_linearize():
    chain = [f"A V{i}.K=V{i - 1}.K" for i in range(20_000, 0, -1)]
    total = "+".join(f"V{i}.K" for i in range(1, 5001))
    deck = model("; ".join([*chain, "A V0.K=X.K", f"L X.K=X.J-DT*T.J; N X=1; A T.K=({total})/1E4"]))
    assert deck.run(variables="X")["X"][1] == 0.5
    linear = deck.linearize()
    assert linear.A.tolist() == [[pytest.approx(-0.5)]]
    assert float(linear.symbolic().A[0]) == -0.5


def test_nesting_is_limited_at_100():
    def nested(depth):
        return "L X.K=" + "1-.5*MAX(-9," * depth + "X.J" + ")" * depth + "; N X=1"

    assert series(nested(100))[-1] == pytest.approx(2 / 3)
    assert model(nested(100)).linearize(discrete=True).A[0, 0] == pytest.approx(0.5**100)
    for cards in (nested(101), "A X.K=" + "-" * 5000 + "1", "A X.K=" + "1**" * 5000 + "1"):
        assert "at most 100 deep" in errors(cards)[0].message


def test_results_too_large_for_memory_are_refused():
    cards = "; ".join(f"A V{i}.K=TIME.K" for i in range(3000))
    assert "every=" in errors(f"{cards}; SPEC DT=1/LENGTH=99E6")[0].message


def test_model_is_immutable_and_can_be_pickled():
    deck = dynamo.load("forrester1982").rerun("noise")
    with pytest.raises(AttributeError):
        deck.title = ""
    assert pickle.loads(pickle.dumps(deck)).run()["Y"].tolist() == deck.run()["Y"].tolist()


def test_run_as_a_table():
    run = model("A X.K=TIME.K*2; A Y.K=1").run(variables=["X"])
    assert run.to_pandas().loc[3, "X"] == 6
    assert "<td" in run._repr_html_()
    with pytest.raises(KeyError, match="not kept"):
        run["Y"]


@pytest.mark.parametrize("seed", range(25))
def test_back_ends_agree_on_random_models(seed):
    deck = dynamo.loads(random_deck(seed))
    first, *others = (deck.run(engine=engine, seed=seed).to_pandas() for engine in ENGINES)
    for other in others:
        np.testing.assert_allclose(other, first, rtol=1e-10, atol=1e-11)


@engines
def test_stepping_by_hand(engine):
    deck = model("L X.K=X.J+DT*F.JK; N X=0; R F.KL=G+0*NOISE(); N G=2*H; C H=1; A Z.K=NOISE()")
    game = deck.start(engine=engine)
    game.run_to(3)
    game.set({"H": 5})
    assert (game.time, game["X"], game["F"]) == (3, 6, 10)
    game.step()
    game.set({"X": 100})
    game.step(99)
    assert game.finished
    assert game.run["X"].tolist() == [0, 2, 4, 6, *range(100, 161, 10)]
    assert game.run["Z"].tolist() == deck.run()["Z"].tolist()
