"""Decks at the stated limits work in every stage, and those beyond them are refused before the work is done."""

import copy
import pickle
import subprocess
import sys

import pytest
from helpers import ENGINES, ROOT, errors, model, random_deck, text_of

import dynamo
from dynamo.ir.expressions import walk
from dynamo.read.deck.deck import Deck
from dynamo.read.deck.scope import Scope


def nested(form, depth, inside="S.K"):
    for _ in range(depth):
        inside = form.replace("@", inside)
    return inside


def variables_of(text):
    """The hidden ones too."""
    return Deck(text, "m.dyn").scenario(0).model.variables


def deck_of(expression):
    return f"A X.K={expression}; L S.K=S.J-DT*X.J/9; N S=.25; T YT=0/1; SPEC DT=1/LENGTH=1"


def through_every_stage(deck, value, slope):
    for engine in ENGINES:
        run = deck.run(engine=engine)
        assert run["X"][0] == pytest.approx(value)
    assert copy.deepcopy(pickle.loads(pickle.dumps(run)))["X"][0] == run["X"][0]
    assert deck.linearize(states="S").A[0, 0] == pytest.approx(-slope / 9)
    script = {}
    exec(deck.export("python").text, script)
    assert next(iter(script["run"]()))["X"] == pytest.approx(value)
    assert "<xmile" in deck.export("xmile").text


@pytest.mark.parametrize(
    "form",
    ["FRAC(@)", "ABS(@)", "TABXT(YT,@,0,1,1)", "0+1*-MIN(9,-@**1)", "CLIP(@,1/0,TIME.K,0)", "STEP(@,0)"],
)
def test_brackets_100_deep_work_in_every_stage(form):
    through_every_stage(model(deck_of(nested(form, 99))), 0.25, 1)


def test_macros_100_deep_with_brackets_in_each():
    macros = [f"MACRO M{i}(A); A M{i}.K={nested('(0+@)', 12, f'M{i + 1}(A.K)')}; MEND" for i in range(1, 100)]
    through_every_stage(
        model("; ".join([*macros, "MACRO M100(A); A M100.K=A.K; MEND", deck_of("M1(S.K)")])), 0.25, 1
    )


def test_expnd_100_deep_defines_an_array():
    macros = [f"MACRO M{i}(A,N); EXPND M{i + 1}(A.K,N+1); MEND" for i in range(1, 100)]
    cards = [*macros, "MACRO M100(A,N); A A.K(N)=N; MEND; A X.K=SUM(Y.K); EXPND M1(Y.K,1)"]
    assert model("; ".join(cards)).run()["X"][0] == 100


def test_loading_leaves_the_recursion_limit_alone():
    deck = text_of(f"MACRO F(A); A F.K=A.K; MEND; {deck_of(nested('F(@)', 100))}")
    code = f"import sys, dynamo; dynamo.loads({deck!r}).run(); print(sys.getrecursionlimit())"
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout
        == "1000\n"
    )


@pytest.mark.parametrize(
    "form",
    [
        "FRAC(@)",
        "FLOOR(@)",
        "TABXT(YT,@,0,1,1)",
        "DELAY3(1,9+@)",
        "SMOOTH(@+1,2)",
        "PULSE(1,@,9)",
        "TABLE(YT,@,0,1,1)",
    ],
)
def test_function_that_repeats_its_argument_costs_linear_work(form):
    half, whole = (len(model(deck_of(nested(form, depth))).export("xmile").text) for depth in (12, 24))
    assert whole < 2.5 * half


def test_deep_part_of_a_branch_not_taken_does_no_harm():
    inside = nested("CLIP(FRAC(@),7,TIME.K,1)", 30, "FRAC(1/(TIME.K-1))")
    deck = model(f"A X.K=SWITCH(5,{inside},TIME.K-1); N Y=SWITCH(6,{nested('FRAC(@)', 30, '1/TIME')},TIME)")
    run = deck.run(variables=["X", "Y"])
    assert (run["X"][:4].tolist(), run["Y"][0], deck.variables) == ([7, 5, 0, 0.5], 6, ("X",))
    with pytest.raises(dynamo.RunError, match="X has no value at TIME 1: it divides by zero"):
        model(f"A X.K={inside}").run()


def test_warnings_come_from_deep_parts_and_only_from_branches_taken():
    table = f"TABLE(YT,{nested('(0+@)', 40, 'TIME.K')},0,1,1)"
    (warning,) = model(f"A X.K={nested('CLIP(@,0,TIME.K,4)', 50, table)}; T YT=0/1").run().warnings
    assert warning.message.startswith("at TIME 4, X reads the table YT at 4,")


@pytest.mark.parametrize("seed", range(10))
def test_naming_parts_changes_no_result(seed, monkeypatch):
    whole = dynamo.loads(random_deck(seed, noise=False))
    for limit in ("parts._SMALL_HEIGHT", "parts._FLAT_HEIGHT", "parts._DEEPEST", "deck.expansion._DEEPEST"):
        monkeypatch.setattr(f"dynamo.read.{limit}", 1)
    in_parts = dynamo.loads(random_deck(seed, noise=False))
    assert any("#PART" in name for name in variables_of(random_deck(seed, noise=False)))
    expected, actual = whole.run(), in_parts.run()
    assert [actual[name].tolist() for name in whole.variables] == [
        expected[n].tolist() for n in whole.variables
    ]
    assert actual.warnings == expected.warnings


def test_ordinary_equation_stays_whole():
    cards = "A X.K=FRAC(TIME.K/3)+TABLE(YT,(1+TIME.K*(2-P))/(P+1),0,99,99); T YT=0/1; C P=1"
    variables = variables_of(text_of(cards))
    assert not [name for name in variables if "#" in name]
    assert len(list(walk(variables["X"].equation))) < 40


@pytest.mark.parametrize("form", ["ABS(@)", "FRAC(@)+ABS(@)", "TABXT(YT,ABS(@),0,1,1)"])
def test_ordinary_level_is_not_evaluated_at_the_final_time(form):
    change = form.replace("@", "1+2*(3+4*(5+6/(3-TIME.J)))")
    run = model(f"L X.K=X.J+DT*({change}); N X=0; T YT=0/1; SPEC DT=1/LENGTH=3").run()
    assert run["X"][-1] == pytest.approx(63 + 71 + 95)


def test_too_many_look_ups_get_advice_about_tables():
    for table in ("V", "V(*)"):
        (error,) = errors(f"FOR I=1,3000; T V={TABLE}; A Y.K(I)=TABHL({table},I,1,2000,1)")
        assert "shorten the table" in error.message


BIG = "FOR I=1,3000; A X.K(I)=TIME.K"
TABLE = "/".join(["1"] * 2000)


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        (f"{BIG}; A Y.K(I)=SUM(X.K)+X.K(I)", "5,000,000 elements"),
        (f"{BIG}; A Y.K(I)=SUMV(X.K,1,I)*PRDV(X.K,I,3000)", "5,000,000 elements"),
        (f"{BIG}; MACRO F(A); A F.K=SUM(A.K); MEND; A Y.K(I)=F(X.K(*))", "5,000,000 elements"),
        (f"{BIG}; T V={TABLE}; A Y.K(I)=TABHL(V,I,1,2000,1)", "5,000,000 elements"),
        (f"FOR I=1,1E5; A X.K(I)={'+'.join(['TIME.K'] * 300)}", "20,000,000 terms"),
        ("FOR I=1,99/J=1,99/K=1,99; C X(I,J,K)=1", "200,000 equations"),
        ("FOR I=1,150000; N X(I)=1; N Y(I)=1", "200,000 equations"),
        ("FOR I=1,1E300; A X.K(I)=1", "200,000 equations"),
        ("FOR I=1,1E6; MACRO M(A); A $B.K=A.K; MEND; EXPND M(I)", "200,000 equations"),
        (f"FOR I=1,3000; MACRO F(A); T $T={TABLE}; A F.K=$T(1); MEND; A X.K(I)=F(1)", "200,000 equations"),
        ("B P=BOXLIN(150000,1); N P=BOXLOAD(1,1); B Q=BOXCYC(N,1); N Q=BOXLOAD(1,1); C N=150000", "200,000 equations"),
    ],
    ids=lambda text: text[-30:],
)  # fmt: skip
def test_limit_is_named_before_the_work_is_done(cards, message, monkeypatch):
    uses, use = [], Scope.reference
    monkeypatch.setattr(Scope, "reference", lambda *args: uses.append(1) or use(*args))
    (error,) = errors(cards)
    assert message in error.message
    assert len(uses) < 10_000


def test_array_functions_count_only_what_they_read(monkeypatch):
    monkeypatch.setattr("dynamo.ir.limits.ELEMENTS", 500)
    deck = model("FOR I=1,20/J=1,20; C M(I,J)=1; A Y.K(I)=SUM(M(I,*)); A X.K(I)=SUMV(Y.K,I,I)")
    assert deck.run()["X"][0].tolist() == [20] * 20
