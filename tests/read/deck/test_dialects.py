"""Macros, arrays and boxcars."""

import numpy as np
import pytest
from decks import AVERAGE, CHAIN
from helpers import ENGINES, errors, model, series

import dynamo

engines = pytest.mark.parametrize("engine", ENGINES)


@engines
def test_macro_gives_each_call_its_own_levels(engine):
    run = model(f"A X.K=AVG(AVG(TIME.K*2,3),4); A Y.K=SMOOTH(SMOOTH(TIME.K*2,3),4); {AVERAGE}").run(
        engine=engine
    )
    assert run["X"].tolist() == run["Y"].tolist()
    assert run.variables == ("X", "Y")


def test_macro_linearizes():
    linear = model(f"A X.K=AVG(U,4); C U=0; {AVERAGE}").linearize(inputs="U", outputs="X")
    assert (linear.states, linear.A.tolist(), linear.B.tolist()) == (["X#1"], [[-0.25]], [[0.25]])


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        ("MACRO F(A,OUT); INTRN H; A H.K=A.K*G; A OUT.K=H.K+1; A F.K=H.K; MEND; C G=2; A Y.K=F(3,X.K)", 7),
        ("MACRO F(OUT); A OUT.K=5; MEND; EXPND F(X.K)", 5),
        ("MACRO F(OUT); A F.K=DELAYP(2,6,OUT.K); MEND; A Y.K=F(X.K)", 12),
        ("MACRO MAX(A,B); A MAX.K=A.K+B.K; MEND; A X.K=MAX(1,2)+PULSE(1,2,99)", 4),
        ("MACRO F(T,A); A F.K=TABHL(T,A.K,0,4,4); MEND; T YT=0/8; A X.K=F(YT,TIME.K)", 4),
        ("MACRO F(A); T $T=0/8; A F.K=TABHL($T,A.K,0,4,4); MEND; A X.K=F(TIME.K)", 4),
        ("MACRO F(A); A F.K=A.JK; MEND; R R.KL=TIME.K; A X.K=F(R.KL)", 1),
        (f"{AVERAGE}; L X.K=X.J; N X=AVG(3,2)", 3),
    ],
)
def test_macro(cards, expected):
    assert series(cards)[2] == expected


def doubling(depth, calls):
    macros = [
        f"MACRO M{i}(A); A M{i}.K=" + "+".join([f"M{i + 1}(A.K)"] * calls) + "; MEND" for i in range(1, depth)
    ]
    return "; ".join([*macros, f"MACRO M{depth}(A); A M{depth}.K=A.K; MEND; A X.K=M1(1)"])


def test_macros_nest_100_deep():
    assert series(doubling(100, 1))[0] == 1


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("MACRO F(A); A F.K=F(A.K); MEND; A X.K=F(1)", "may not call itself"),
        ("MACRO F(A); A F.K=1; A G.K=1; MEND; A X.K=1", "global name G"),
        ("MACRO F(A); MACRO G(A); A G.K=1; MEND; A X.K=1", "do not nest"),
        ("A X.K=1; SPEC DT=1/LENGTH=1; MACRO F(A); A F.K=1", "never closed"),
        (doubling(101, 1), "at most 100 deep"),
        (doubling(60, 2), "200,000 equations"),
        ("FOR I=1,1E12; A X.K(I)=1", "200,000 equations"),
        ("FOR I=1,1000/J=1,1000; A X.K(I,J)=1", "200,000 equations"),
        ("FOR I=1,60000; A X.K(I)=DELAY3(1,3)", "200,000 equations"),
        ("B TR=BOXLIN(1E9,1); N TR=BOXLOAD(1,1)", "200,000 equations"),
        ("FOR I=1,3; A X.K(I)=X.K(I-1)", "X(0) is undefined"),
        ("FOR I=1,3; A X.K(I)=1; A X.K(2)=2", "X(2) is defined twice"),
        ("FOR I=1,3; T Y=1/2/3; A X.K=Y(I)", "the left side lacks"),
        ("A X.K(I)=1", "not a FOR variable"),
        ("FOR I=3,1; A X.K=1", "empty"),
        ("T Y=1/2; A X.K=SUMV(Y,1,3)", "only 1 to 2"),
        ("B TR=BOXLIN(3,1); C TR*=1/2", "3 values are needed and 2"),
        ("B TR=BOXLIN(3,1)", "needs one card of start values"),
        ("B TR=BOXLIN(2,1); C TR*=1/2; N X=TR*1.K", "cannot read a boxcar"),
    ],
    ids=lambda text: text[:40],
)
def test_error(cards, message):
    assert message in errors(cards)[0].message


@engines
def test_ageing_chain_is_a_leslie_matrix(engine):
    leslie = np.array([[0.75, 0.5, 0], [0.25, 0.75, 0], [0, 0.25, 0.75]])
    deck = model(CHAIN)
    run = deck.run(variables="pop", engine=engine, constants={"FIRST(3)": 10})
    assert run.variables == ("POP(1)", "POP(2)", "POP(3)")
    assert run["POP"][-1] == pytest.approx(np.linalg.matrix_power(leslie, 10) @ [50, 40, 10])
    assert deck.linearize(discrete=True).A.tolist() == leslie.tolist()


def test_size_of_an_array_cannot_be_set():
    with pytest.raises(dynamo.DynamoError, match="gives an array its size"):
        model(CHAIN).run(constants={"N": 4})


@pytest.mark.parametrize(
    ("expression", "value"),
    [("SUM(V.K)", 10), ("SUMV(V.K,2,3)", 5), ("PRDV(V.K(*),2,4)", 24), ("SCLPRD(V.K,3,4,M(*,FEM),1)", 250),
     ("SUM(M)", 100), ("M(2,MALE)", 20), ("TABHL(M(*,2),.5,0,1,1)", 35)],
)  # fmt: skip
def test_array_functions(expression, value):
    cards = "FOR I=1,4; FOR SEX=MALE,FEM; A V.K(I)=I; T M(*,MALE)=10/20; T M(*,2)=30/40"
    assert series(f"{cards}; A X.K={expression}")[0] == value


def test_each_element_has_its_own_delay_and_noise():
    run = model("FOR I=1,2; A X.K(I)=DELAYP(I,3*I,P.K(I)); A Z.K(I)=NOISE(); A T.K=SUM(P.K)").run()
    assert run["T"][0] == 3 + 12
    assert run["Z(1)"][0] != run["Z(2)"][0]


@engines
def test_shift_moves_an_array_up(engine):
    cards = "FOR I=1,3; L V.K(I)=V.J(I); N V(I)=I; A X.K=SHIFT{}(V.K,2)"
    run = model(cards.format("L")).run(engine=engine)
    assert run["X"][:7].tolist() == [0, 0, 3, 0, 2, 0, 1]
    assert model(cards.format("C")).run(engine=engine)["V"][3].tolist() == [3, 1, 2]


@engines
def test_boxcars(engine):
    run = model(
        "37B TR=BOXLIN(3,2); C TR*=1/2/3; 1L TR*1.K=TR*1.J+(DT)(5+0); 35B CY=BOXCYC(2,1); C CY*=7/8; T W=1/10/100;"
        "53A X.K=SUM1(3,TR.K); 55A Y.K=SUM2(3,TR.K,W); 57A Z.K=SUM3(2,TR.K,CY.K,W)"
    ).run(engine=engine)
    assert run["TR"][:4].tolist() == [[1, 2, 3], [5, 1, 2], [10, 1, 2], [5, 10, 1]]
    assert run["CY*1"][:3].tolist() == [7, 8, 7]
    assert [run[name][0] for name in "XYZ"] == [6, 321, 167]


def test_boxcar_train_is_a_pure_delay():
    deck = model("37B TR=BOXLIN(4,P); 36N TR=BOXLOAD(0,1); 6A TR*1.K=TIME.K+U; C U=0/P=1; A X.K=TR*4.K")
    assert deck.run()["X"].tolist() == [0, 0, 0, *range(8)]
    (point,) = deck.linearize(inputs="U", outputs="X", discrete=True).response(0.4)
    assert (point.gain, point.phase_degrees) == pytest.approx((1, -3 * 0.4 * 360))
    with pytest.raises(dynamo.DynamoError, match="less often than every DT"):
        deck.linearize(discrete=True, constants={"P": 2})
    assert np.diag(deck.linearize(constants={"P": 2}).A).tolist() == [-0.5] * 3


def test_cards_of_professional_dynamo():
    deck = model(
        "L X.K=X.J+DT*G; I X=1; K G=2*H; P H=3; T YT=1/2; A Y.K=YT(2); RUN A; I X=2; TP YT=5/6; RUN B; RUN C"
    )
    assert [(r["X"][1], r["Y"][0]) for r in (deck.rerun(label).run() for label in "ABC")] == [
        (7, 2),
        (8, 6),
        (7, 6),
    ]


def test_too_many_cards_are_refused_unparsed_and_constants_are_not_counted(monkeypatch):
    monkeypatch.setattr("dynamo.ir.limits.EQUATIONS", 2)
    deck = "A X.K=P\nA Y.K=Q\nC P=1\nC Q=2\nSPEC DT=1/LENGTH=1\n"
    assert dynamo.loads(deck).run()["Y"][0] == 2
    with pytest.raises(dynamo.DynamoError, match="at most 2 equations") as raised:
        dynamo.loads(deck + "A Z.K=((")
    assert [fault.position.line for fault in raised.value.diagnostics] == [6]
