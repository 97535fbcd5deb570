"""No part of a card is dropped or guessed in silence, and no comment is taken for a card."""

import random

import pytest
from helpers import errors, model, series, shared, text_of
from scipy.interpolate import CubicSpline

import dynamo
from dynamo.read.deck.deck import Deck
from dynamo.read.deck.formatting import tidy

NAMES = "A B.K=2; A C.K=3; C LAG=4/GOAL=10"


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("12/B.K(C.K)", 18), ("12/(B.K(C.K))", 2), ("B.K(C.K)**2", 18), ("3**B.K(C.K)", 27), ("12/-B.K(C.K)(2)", -36),
        ("TIME.K(2)", 2), ("MAX(0,6/B.K(B.K(C.K)))", 18),
    ],
)  # fmt: skip
def test_bracket_after_a_scalar_is_a_factor_like_any_other(expression, value):
    deck = model(f"A X.K={expression}; {NAMES}")
    assert deck.run()["X"][1] == value
    assert any("this is a product" in warning.message for warning in deck.warnings)


def test_implied_product_in_a_derivative():
    assert series(f"L X.K=12/B.J(C.J); N X=1; D U=1,1; {NAMES}")[1] == 19


@pytest.mark.parametrize(
    "card",
    [
        "L V.K=V.J+(DT) (1/LAG) (GOAL-V.J); N V=0", "L V.K=V.J+(DT) (1/NO) (GOAL-V.J) the stock; N V=0",
        "L V.K=V.J+(DT) (NO); N V=0", "A X.K=(B.K) (LAG)", "A X.K=(B.K) (1/NO) (NOR)", "A X.K=B.K * NO",
        "A X.K=B.K /NO",
        "R X.KL=B.K - NO.K the net flow", "N X=LAG +NO*NOR", "A X.K=2 B.K", "A X.K=2 * NO (MEN)", "A X.K=B.K (1-LAG)",
        "C P=2 * PI", "A X.K=1; NOTE more; X +B.K", "A X.K=2 MAX(LAG,1)", "A X.K=1 .5",
        "MACRO F(P); A F.K=P.K * $Q.K; MEND; A X.K=F(1)", "C P=1 LAG=5", "C P=1 ,NO=5", "T V=1/2 3/4; A X.K=SUM(V)",
        "T V=1/2 values; X 3/4; A X.K=SUM(V)", "A X.K=1 one; X B.K*2", "C P=1 one; X LAG=2",
        "A X.K=1; PRINT X B NO; C PRTPER=1",
        "L V.K=V.J+(DT/LAG) (NO-5); N V=0", "L V.K=V.J+(DT)(1/LAG) (GOAL-V); N V=0", "A X.K=(B.K) (1-NO) the rest",
        "R X.KL=TIME.K / NO    OUTFLOW", "A X.K=2 * NO * LAG target stock", "A X.K=(LAG+1) EXP(LAG)  growth",
        "A X.K=(LAG+1) EXP(B.K) growth", "A X.K=2 B.K   twice", "A X.K=2 * NO   twice",
    ],
)  # fmt: skip
def test_rest_of_a_statement_is_not_dropped_in_silence(card):
    (warning,) = model(f"{card}; {NAMES}").warnings
    assert "looks like the rest" in warning.message


@pytest.mark.parametrize("line", ["+B.K", "*B.K", "* LAG", "(C.K-B.K)"])
def test_continuation_without_an_x_is_not_dropped_in_silence(line):
    (warning,) = dynamo.loads(f"A X.K=B.K  a remark\n      {line}\n{text_of(NAMES)}").warnings
    assert (warning.position.line, "looks like the rest" in warning.message) == (2, True)


@pytest.mark.parametrize(
    "card",
    [
        "C P=1 /year", "C P=1 as in; X 1970",
        "A X.K=(B.K)(C.K) (B)", "A X.K=(B.K)(C.K) (1/YEAR)", "A X.K=(B.K) (MEN) (ASSUMED)",
        "A X.K=1 GOAL (LAG)", "A X.K=1 - population (people)", "A X.K=1 B.K is the other one", "A X.K=1 (1)",
        "C P=1 ON=1, OFF=0", "C P=1 P=2 in the book", "A X.K=1 first-order", "A X.K=1 GOAL/LAG",
        "A X.K=1; PRINT X X is the stock; C PRTPER=1",
        "L V.K=V.J+(B.J)(DT)  (UNITS); N V=0", "L V.K=V.J+(DT)(LAG)  (MAN-HOURS); N V=0", "A X.K=1 * the stock",
        "A X.K=(B.K) (1970-DOLLARS)", "A X.K=(B.K) STEP(UNITS)", "A X.K=1 - first-order lag",
    ],
)  # fmt: skip
def test_ordinary_comment_raises_no_warning(card):
    assert model(f"{card}; {NAMES}").warnings == ()


@pytest.mark.parametrize("card", ["T V=1, 2, 3", "C P=4, Q = 5"])
def test_blank_after_a_separator_is_named(card):
    assert "a blank ended the statement" in errors(f"{card}; A X.K=1")[0].message


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("A X.K=NOISE(); NOISE 12 34", "a blank ends the seed"),
        ("FOR I=1,2; A X.K(I)=1; N X=3", "X is an array elsewhere"),
        ("B TR=BOXLIN(2,1); C TR*=1/2; A TR*3.K=1", "TR*3 is no car of a train"),
        ("C V(1)=1/V(3)=3; A X.K=TABHL(V,.5,0,1,1)", "V has a gap"),
        ("MACRO F(A); INTRN H; A F.K=H.K; MEND; A H.K=3; A X.K=F(1)", "so it is the global one"),
        ("A X.K=1; RUN A; RUN a", "has this label too"),
        ("L X.K=1; N X=0; R TIME.KL=TIME.JK+2*DT", "TIME always moves by DT"),
        ("L X.K=1; N X=0; D U=1,.1,3", "any more are passed over"),
        ("L X.K=X.J+DT*U; N X=0; D U=1,.1", "this deck is read as DYNASTAT"),
        ("FOR I=1,2; L V.K(I)=V.J(I); N V(I)=I; A X.K=SHIFTL(V.K,0)", "shifts only once"),
        ("T V=0/1/2/3; L X.K=X.J; N X=TABLE(V,20,0,3,1)", "outside its range"),
    ],
)
def test_what_has_no_effect_or_another_than_it_seems_gets_a_warning(cards, message):
    deck = model(cards)
    (warning,) = (*deck.warnings, *deck.run().warnings)
    assert message in warning.message


@pytest.mark.parametrize(
    "cards", ["T V=1/2/3; X 4/5; A X.K=SUM(V)", "T V=1/2^; .5/3; A X.K=SUM(V)", "A X.K=2; X 1970 $"]
)
def test_continuation_that_joins_two_numbers_is_reported_even_after_fmt(cards):
    for text in (text_of(cards), tidy(text_of(cards))):
        (warning,) = dynamo.loads(text).warnings
        assert "to make one number" in warning.message


def test_full_card_may_break_in_a_number():
    deck = model(f"{'A X.K=' + '0+' * 32}12; X 34")
    assert (deck.run()["X"][0], deck.warnings) == (1234, ())


PROSE = [
    "run down over time", "RUN DOWN OVER TIME", "run down", "plot of land", "SAVE FOR LATER", "print run (copies)",
    "noise in the orders", "NOISE IN ORDERS", "edit as needed", "macro economic effect", "mend the nets",
    "opt out rate",
    "x is the stock", "for each year", "a measure of size",
]  # fmt: skip


@pytest.mark.parametrize("line", PROSE)
@pytest.mark.parametrize("rest", ["N X=0\nSPEC DT=1/LENGTH=2", "SPEC DT=1/LENGTH=2\nI X=0\nRUN BASE"])
def test_indented_comment_is_no_card(line, rest):
    text = f"L X.K=X.J+DT\n    {line}\n{rest}\n"
    for deck in (dynamo.loads(text), dynamo.loads(tidy(text))):
        assert (deck.labels, deck.warnings, deck.run()["X"][-1]) == (("BASE",), (), 2)
        assert line in deck.document()


def test_indented_run_is_a_comment_while_the_model_awaits_a_constant():
    deck = dynamo.loads(
        "spec dt=1/length=2\na x.k=p\n   run down over time\nc p=3\nrun a\nc p=4\n   run b too"
    )
    assert (deck.labels, deck.warnings) == (("a", "b too"), ())


@pytest.mark.parametrize("between", ["17", "#page#"])
def test_page_number_does_not_part_a_card_from_its_continuation(between):
    assert series(f"A X.K=1; {between}; X +2")[0] == 3


def test_comment_that_could_end_a_rerun_is_reported():
    deck = dynamo.loads("A X.K=P\nC P=1\nSPEC DT=1/LENGTH=2\nRUN A\nC P=2\n   run down over time\nRUN B")
    assert (deck.labels, [warning.position.line for warning in deck.warnings]) == (("A", "B"), [6])


def test_indented_cards_are_still_cards():
    deck = dynamo.loads(
        "A X.K=P\nC P=1\nSPEC DT=1/LENGTH=2/PRTPER=1\n"
        "  PRINT X the one\n  RUN LOW TAX\n  EDIT LOW TAX\nC P=2\n  run high"
    )
    assert (deck.labels, deck.warnings, deck.rerun("high").run()["X"][0]) == (("LOW TAX", "high"), (), 2)


def text_with(lines):
    """Lines with `;` between them keep their indents."""
    return f"SPEC DT=1/LENGTH=1/PRTPER=1;C P=1;A X.K=P+TIME.K;{lines}".replace(";", "\n")


def deck_with(lines):
    return dynamo.loads(text_with(lines))


@pytest.mark.parametrize(
    "lines",
    [
        "RUN A;C P=2;RUN HIGH P;  edit HIGH P;C P=3;RUN BOTH", "  run base case;CP P=2;RUN HIGH",
        "  Run base case;C P=2;  Run high p", "SPEC PLTPER=1;  Run first seed;NOISE 5;RUN SECOND",
        "PRINT X;  Run short one;C PLTPER=1;RUN SECOND", "  RUN EARLY;C TIME=2;  RUN LATE",
        "  run base case;EDIT base case;A X.K=2*P;RUN B", "PRINT P;  print X   the stock", "A Y.K=2+;  x P  the rest",
        "  macro ONE  gives one;A ONE.K=1;  mend of it;A Y.K=ONE()",
    ],
)  # fmt: skip
def test_indented_card_that_makes_sense_is_read_as_at_the_margin(lines):
    def meaning(lines):
        deck, scenarios = deck_with(lines), Deck(text_with(lines), "m.dyn").scenarios
        runs = [(s.label, s.changes, s.seed, len(s.columns), s.failed) for s in scenarios]
        return runs, deck.variables, deck.warnings

    assert meaning(lines) == meaning(lines.replace(";  ", ";"))


@pytest.mark.parametrize(
    "lines", ["  run first seed;NOISE 5;RUN B", "  print x and more", "RUN A;  edit the other;C P=2;RUN B"]
)
def test_line_that_could_be_a_card_or_a_comment_is_reported(lines):
    (warning,) = deck_with(lines).warnings
    assert "read as a comment" in warning.message


@pytest.mark.parametrize(
    "lines",
    [
        "  run down over time", "  run down over time;PRINT X;RUN BASE", "        AT T=0", "        IF X=0",
        "  run down over time;  edit as needed;  run down again;A Y.K=1",
        "   1  A  Y.K=1;      STOCK OF GOODS (UNITS);   2  A  Z.K=1;      A MEASURE OF SIZE",
        "MACRO F(A);A F.K=A.K;  run down over time;  mend the nets;MEND;A Y.K=F(1);  macro economic effect",
    ],
)  # fmt: skip
def test_healthy_comment_line_is_silent(lines):
    deck = deck_with(lines)
    assert (deck.labels, deck.warnings) == (("BASE",), ())


@pytest.mark.parametrize(
    "lines",
    [
        "  A X.K=1\n  PRNT X",
        " 1 A X.K=1\n   PRNT X",
        "  A X.K=1\n  C P 2",
        "A X.K=1\n  CC P=2",
        "A X.K=1\n  SPEK DT=2",
    ],
)
def test_indented_card_with_a_slip_is_no_silent_comment(lines):
    (warning,) = dynamo.loads(f"{lines}\nSPEC DT=1/LENGTH=1").warnings
    assert (warning.position.line, "read as a comment" in warning.message) == (2, True)


@pytest.mark.parametrize(
    "head", ["0.1     MY LOOPS", "      MY LOOPS", "MY LOOPS\nRUN A", "1   A MODEL OF LOOPS"]
)
def test_first_line_without_a_type_is_the_title(head):
    text = f"{head}\nA X.K=1\nSPEC DT=1/LENGTH=1"
    for deck in (dynamo.loads(text), dynamo.loads(tidy(text))):
        assert (deck.title[-5:], deck.warnings) == ("LOOPS", ())


def test_market_growth_listing_runs_as_printed():
    deck = dynamo.load(shared("scans/market-growth.dyn"))
    assert (deck.title, deck.labels) == ("MARKET LOOPS", tuple("ABCDEFG"))
    assert ["'STD' has no SPEC card" in warning.message for warning in deck.warnings] == [True]
    assert all(deck.rerun(label).run().time[-1] == 100 for label in deck.labels)
    modes = deck.rerun("C").linearize(at="equilibrium", states=["BL", "DRA", "DDRC", "DDRM"]).modes()
    assert [mode.period for mode in modes if mode.eigenvalue.imag] == [pytest.approx(35.2, abs=0.05)]


@pytest.mark.parametrize(
    ("card", "message"),
    [
        (
            "SPEC DT=1/LENGTH=1972/TSTART=1970",
            "nothing reads TSTART, so it has no effect; `N TIME=` sets the start",
        ),
        ("SPEC DT=1/LENGTH=2/PRTPR=1", "nothing reads PRTPR, so it has no effect; did you mean PRTPER?"),
        ("SPEC DT=1/LENGTH=2/REL_ERR=.01", "nothing reads REL_ERR"),
        ("C FINAL_TIME=5", "LENGTH is the last TIME"),
        ("N START_TIME=1970", "`N TIME=` sets the start"),
    ],
)
def test_setting_that_nothing_reads(card, message):
    (warning,) = model(f"L X.K=X.J; N X=1; {card}").warnings
    assert message in warning.message


def test_setting_that_is_read_raises_no_warning():
    assert not model("A X.K(I)=1; FOR I=1,N; N TIME=TSTART; SPEC DT=1/LENGTH=9/TSTART=5/N=2").warnings


def test_table_whose_range_is_no_whole_number_of_steps():
    (warning,) = model("T V=0/1/2/3; A X.K=TABHL(V,11.5,0,10,4)").warnings
    assert "the range of the table V is 2.5 steps, which is no whole number" in warning.message
    assert not model("T V=0/1/2/3; A X.K=TABHL(V,1,0,.3,.1)+TABHL(V,1,0,1,.3333)").warnings
    deck = model("T V=0/1/2/3; A X.K=TABHL(V,11.5,0,H,4); C H=12; RUN A; C H=10; RUN B")
    assert not deck.run().warnings
    for run in (deck.run(constants={"H": 10}), deck.rerun("B").run()):
        assert ["is 2.5 steps" in warning.message for warning in run.warnings] == [True]


def test_zeros_of_a_spline_are_padding_only_if_the_range_leaves_them_out():
    deck = model("T V=4/3/0/0; C H=3; A X.K=TABPL(V,.5+TIME.K/20,0,H,1)")
    whole = CubicSpline(range(4), [4, 3, 0, 0], bc_type="natural")(0.5)
    runs = [deck.run(), deck.run(constants={"H": 1})]
    assert [(run["X"][0], run.warnings) for run in runs] == [(pytest.approx(whole), ()), (3.5, ())]
    assert series("T V=4/3/0/0; C H=3; A X.K=TABPL(V,1,0,H,1)")[0] == 3
    with pytest.raises(dynamo.DynamoError, match="2 values are needed and 4 given"):
        deck.run(constants={"H": 1, "V(4)": 1})
    fixed = model("T V=4/3/0/0; A X.K=TABPL(V,1,0,1,1)")
    assert fixed.run(constants={"V": [1, 2, 0, 0]})["X"][0] == 2
    with pytest.raises(dynamo.DynamoError, match="must stay 0"):
        fixed.run(constants={"V": [1, 2, 3, 4]})


@pytest.mark.parametrize(
    ("name", "advice"),
    [("SMOOTH3", "DLINF3("), ("INTEG", "L X.K=X.J+DT*"), ("RANDOM", "NOISE()"), ("IF_THEN_ELSE", "CLIP("),
     ("SMTH1", "SMOOTH(")],
)  # fmt: skip
def test_function_of_another_tool(name, advice):
    (error,) = errors(f"A X.K={name}(1,2)")
    assert f"{name} is another tool's function" in error.message
    assert advice in error.message


LINES = [
    "A Y{}.K=P+", "A Y{}.K=P remark", "A Y{}.K=12", "C Q{}=1, R{}=2 two", "C Q{}=3,", "X 4", "X +P",
    "X (P) more", "X /2",
    "    run down over time", "    more words", "    * heading", "NOTE remark", "", "7.1  N Z{}=P", "    plot of land",
    "T V{}=1/2/", "A Y{}.K=" + "P*2+" * 30 + "1", "RUN R{}", "EDIT R0", "  RUN R{} TOO", "CP P=2 /year",
    "    P=2 or so", "12",
]  # fmt: skip


def test_fmt_keeps_the_meaning_of_every_deck_that_it_reads():
    def meaning(text):
        deck = Deck(text, "m.dyn")
        equations = [
            [(v.name, v.equation, v.initial) for v in s.model.variables.values()] for s in deck.scenarios
        ]
        return equations, [(s.label, s.failed, s.model.constants, s.changes) for s in deck.scenarios]

    rng, sound = random.Random(0), 0
    for _ in range(150):
        lines = [line.replace("{}", str(i)) for i, line in enumerate(rng.choices(LINES, k=5))]
        text = "\n".join(["C P=5", "SPEC DT=1/LENGTH=1", *lines])
        try:
            before, tidied = meaning(text), tidy(text)
        except dynamo.DynamoError:
            continue
        assert meaning(tidied) == before, text
        sound += 1
    assert sound > 40


def test_table_in_an_initial_value_is_warned_of_though_no_step_reads_its_constants():
    deck = model("L X.K=X.J; N X=TABLE(YT,AT,0,TOP,1); T YT=0/1; C AT=1/TOP=1")
    assert deck.run().warnings == ()
    assert "reads the table YT at 5" in deck.run(constants={"AT": 5}).warnings[0].message
