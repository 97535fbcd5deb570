"""Reruns and EDIT. Each run must equal the deck retyped with its changes."""

import random

import pytest
from helpers import model

import dynamo

LEVEL = "L X.K=X.J+DT; N X=0; A Z.K=1; RUN A"
ARRAY = "FOR I=1,3; A Y.K(I)=I; A X.K=SUM(Y.K); RUN A; EDIT A"


def last(cards):
    deck = model(cards)
    return deck.rerun(deck.labels[-1])


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        (f"{LEVEL}; EDIT A; I X=50; A Z.K=2; RUN B", [50, 51]),
        (f"{LEVEL}; EDIT A; C X=50; A Z.K=2; RUN B", [50, 51]),
        (f"{LEVEL}; C X=100; RUN B; EDIT B; L X.K=X.J+2*DT; RUN C", [100, 102]),
        (f"{LEVEL}; C X=100; RUN B; EDIT B; N X=7; RUN C", [7, 8]),
        ("L X.K=X.J+DT; I X=5; RUN A; EDIT A; L X.K=X.J-DT; RUN B", [5, 4]),
        ("C K(1)=1; C K(2)=2; A X.K=SUM(K); RUN A; C K(2)=50; RUN B; EDIT B; C K(1)=7; A Z.K=1; RUN C", [57, 57]),
        ("T K=1/2/3; A X.K=SUM(K); RUN A; C K(3)=9; RUN B; EDIT B; T K=5/6; RUN C", [11, 11]),
        ("T K(*,1)=1/2; T K(*,2)=3/4; A X.K=SUM(K); RUN A; EDIT A; T K(*,2)=5; RUN B", [8, 8]),
        ("C P=1/Q=2; A X.K=P+Q; RUN A; EDIT A; N P=Q*5; RUN B", [12, 12]),
        ("A P.K=TIME.K; N P=9; N X=P; RUN A; EDIT A; C P=3; RUN B", [3, 3]),
        ("A X.K=TIME.K; N TIME=1; RUN A; C TIME=5; RUN B; EDIT B; A Z.K=1; RUN C", [5, 6]),
        (f"{ARRAY}; A Y.K(2)=20; RUN B", [24, 24]),
        (f"{ARRAY}; FOR J=2,3; A Y.K(J)=0; RUN B", [1, 1]),
        (f"{ARRAY}; FOR I=1,4; RUN B", [10, 10]),
        (f"{ARRAY}; T Y=5/5; A X.K=SUM(Y); RUN B", [10, 10]),
        ("FOR I=1,N; C N=2; A Y.K(I)=V(I); T V=1/2; A X.K=SUM(Y.K); RUN A; C N=3; T V=1/2/4; RUN B", [7, 7]),
        ("A P.K=1; A X.K=P.K; RUN A; EDIT A; A Y.K=DELAYP(2,6,P.K); RUN B", [12, 12]),
        ("MACRO M(OUT,A); A OUT.K=A.K; MEND; EXPND M(X.K,1); RUN A; EDIT A; EXPND M(X.K,2); RUN B", [2, 2]),
        ("MACRO F(A); A F.K=A.K; MEND; A X.K=F(1); RUN A; EDIT A; MACRO F(A); A F.K=3; MEND; RUN B", [3, 3]),
        ("A X.K=ABS(1); RUN A; EDIT A; MACRO ABS(A); A ABS.K=3; MEND; RUN B; RUN C", [1, 1]),
        ("B TR=BOXLIN(2,1); N TR=BOXLOAD(1,1); A X.K=TR*2.K; RUN A; C TR*=3/4; RUN B; EDIT B; A Z.K=1; RUN C", [4, 3]),
        ("L X.K=U.J; N X=0; D U=1,.1; RUN A; C U=3; RUN B; EDIT B; L X.K=2*U.J; RUN C", [0, 6]),
        ("A X.K=P; C P=1; RUN A; EDIT A; CP P=2; A Z.K=1; RUN B; RUN C", [2, 2]),
        ("A X.K=P; C P=1; RUN ONE  TWO; EDIT one two; C P=2; RUN B", [2, 2]),
    ],
)  # fmt: skip
def test_last_run(cards, expected):
    run = last(cards)
    assert run.warnings == ()
    assert run.run(variables="X")["X"][:2].tolist() == expected


def test_warning_stops_no_rerun():
    deck = last("A X.K=P; C P=1; RUN A; CP P=2; #page#; RUN B; EDIT B; 17; A Y.K=X.K; RUN C")
    assert (deck.run()["Y"][0], len(deck.warnings)) == (2, 2)


def test_input_that_a_rerun_sets_stays_an_input():
    deck = last("L X.K=U.J-X.J; N X=0; D U=1,.1; RUN A; C U=3; RUN B; EDIT B; L X.K=2*U.J-X.J; RUN C")
    assert deck.linearize().B.tolist() == [[2]]


BASE = "A X.K=P+Q; C P=1/Q=1; RUN A"


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        (f"{BASE}; EDIT A; C PP=2; RUN B", "PP is new in this run and nothing reads it"),
        (f"{BASE}; EDIT A; C PP=2; RUN B; EDIT B; C P=3; RUN C", "PP is new in this run"),
        (f"{BASE}; EDIT A; N XX=2; RUN B", "XX is new in this run"),
        (f"{BASE}; C P=2; C P=3; RUN B", "gives P on line 5 too"),
        (f"{BASE}; C P=2 Q=3; RUN B", "looks like the rest"),
        (f"{BASE}; C P=2 /Q=3; RUN B; EDIT B; RUN C", "looks like the rest"),
        (f"{BASE}; SPEC PRTPER=1; PRINT X P; RUN B", "looks like the rest"),
        (f"{BASE}; NOISE 1; NOISE 2; RUN B", "later NOISE card"),
        (f"{BASE}; CP P=2; C NO=1; RUN B; RUN C", "does not carry on"),
        (f"{BASE}; EDIT A; SPEC TSTART=5; RUN B", "nothing reads TSTART"),
        ("A X.K=1; EDIT A; RUN B", "no run ends before this EDIT"),
        ("L X.K=X.J; N X=H; N H=3; RUN A; EDIT A; A H.K=7; RUN B", "keeps its N card"),
    ],
)
def test_warning(cards, message):
    (warning,) = last(cards).warnings
    assert message in warning.message


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        (f"{BASE}; EDIT A; C P=2; EDIT A; C Q=2; RUN B", "one earlier run only"),
        (f"{BASE}; EDIT A; A X.K=2; A X.K=3; RUN B", "defined twice"),
        (f"{BASE}; EDIT A; A P.K=2; C P=3; RUN B", "defined twice"),
        (f"{BASE}; EDIT A; FOR I=1,1E9; A Y.K(I)=1; RUN B", "200,000 equations"),
        ("T K(*,1)=1/2; A X.K=SUM(K); RUN A; T K(*,1)=5; RUN B", "2 values are needed and 1 given"),
        ("T K=1/2; C N=1; A X.K=K(N); RUN A; C N=2/X=1; RUN B", "it is an auxiliary"),
        ("T K=1/2; C N=1; A X.K=K(N); RUN A; C N=3; RUN B", r"K\(3\) is undefined"),
        ("A X.K=DELAYP(1,3,P.K); RUN A; EDIT A; A P.K=1; RUN B", "defined twice"),
    ],
)
def test_error(cards, message):
    with pytest.raises(dynamo.DynamoError, match=message):
        last(cards)


def test_blank_after_a_comma_hides_no_constant():
    deck = last("A F.K=A*B; C A=2; C B=3; RUN ONE; C A=4, B=5; RUN TWO")
    assert (deck.run()["F"][0], deck.warnings) == (20, ())


def test_basic_model_without_a_spec_card_says_that_it_is_not_run():
    deck = dynamo.loads("RUN STD\nA X.K=P\nC P=1\nRUN B\nC P=2\nSPEC DT=1/LENGTH=2\nRUN C\nEDIT STD\n")
    (warning,) = deck.warnings
    assert (warning.position.line, deck.labels) == (1, ("B", "C"))
    assert warning.message == "the run 'STD' has no SPEC card, so it is not run; only its reruns are"
    assert deck.rerun("C").run()["X"][0] == 1


FIRST = """FOR I=1,3/J=2,3; C P=1/Q=2,N=1; T V=1/2/3; L X.K=X.J+DT*(P+Z.J); I X=4; L Y.K(I)=Y.J(I)+DT*V(I)*W.J(I)
; N Y(I)=I*Q; A W.K(I)=Q+I; A Z.K=V(N)+H; N H=Q*3; SPEC DT=1/LENGTH=3; RUN R0"""
# The same, with one card for each scalar and another for each initial value.
TYPED = {
    "P": "C P=1", "Q": "C Q=2", "N": "C N=1", "DT": "C DT=1", "LENGTH": "C LENGTH=3", "H": "N H=Q*3",
    "X": "L X.K=X.J+DT*(P+Z.J)", "X0": "N X=4", "Z": "A Z.K=V(N)+H",
    **{f"V{i}": f"C V({i})={i}" for i in (1, 2, 3)},
    **{f"Y{i}": f"L Y.K({i})=Y.J({i})+DT*V({i})*W.J({i})" for i in (1, 2, 3)},
    **{f"Y0{i}": f"N Y({i})={i}*Q" for i in (1, 2, 3)},
    **{f"W{i}": f"A W.K({i})=Q+{i}" for i in (1, 2, 3)},
}  # fmt: skip


def random_change(rng, is_edit):
    """A card, and the cards that it puts into the deck when that is retyped."""
    a, b, c = (rng.randint(1, 3) for _ in range(3))
    subscript, span = rng.choice([("I", (1, 2, 3)), ("J", (2, 3)), (str(c), (c,))])

    def each(key, card):
        return {f"{key}{i}": card.replace("@", str(i)) for i in span}

    kept = rng.choice(["", "P"])
    changes = [
        (f"C{kept} Q={a}/N={b}", {"Q": f"C Q={a}", "N": f"C N={b}"}),
        (f"{rng.choice('CI')} Q={a}", {"Q": f"C Q={a}"}),
        (f"T{kept} V={a}/{b}/7", {"V1": f"C V(1)={a}", "V2": f"C V(2)={b}", "V3": "C V(3)=7"}),
        (f"C{kept} V({subscript})={a}", each("V", f"C V(@)={a}")),
        (f"{rng.choice(['C', 'I', 'CP'])} X={a}", {"X0": f"N X={a}"}),
        (f"{rng.choice('CI')} Y({subscript})={a}", each("Y0", f"N Y(@)={a}")),
        (f"T Y={a}/{b}/5", {"Y01": f"N Y(1)={a}", "Y02": f"N Y(2)={b}", "Y03": "N Y(3)=5"}),
        (f"SPEC DT={1 / 2**a}/LENGTH={b}", {"DT": f"C DT={1 / 2**a}", "LENGTH": f"C LENGTH={b}"}),
    ]
    for key, card in [
        ("X", f"L X.K=X.J+DT*{a}*Z.J"), ("X0", f"N X={a}*Q"), ("Z", f"A Z.K=SUMV(V,1,N)*{a}+P"), ("Z", f"C Z={a}"),
        ("P", f"N P=Q+{a}"), ("P", f"C P={a}"), ("H", f"C H={a}"), ("H", f"N H=X+{a}"),
    ] * is_edit:  # fmt: skip
        changes.append((card, {key: card}))
    for key, card in [
        ("Y", f"L Y.K(@)=Y.J(@)+{a}*W.J(@)"), ("Y0", f"N Y(@)={a}+@"), ("W", f"A W.K(@)=@*{a}"), ("W", f"C W(@)={a}"),
    ] * is_edit:  # fmt: skip
        changes.append((card.replace("@", subscript), each(key, card)))
    return rng.choice(changes)


@pytest.mark.parametrize("seed", range(20))
def test_each_run_equals_the_deck_retyped(seed):
    rng = random.Random(seed)
    cards, standing, retyped = [FIRST], dict(TYPED), [TYPED]
    for number in range(1, 7):
        edited = rng.randrange(number) if rng.random() < 0.7 else None
        typed, touched = dict(standing if edited is None else retyped[edited]), set()
        cards += [] if edited is None else [f"EDIT R{edited}"]
        for _ in range(rng.randint(1, 4)):
            card, change = random_change(rng, edited is not None)
            if touched.isdisjoint(change):
                cards.append(card)
                touched |= change.keys()
                typed |= change
                standing |= change if card.startswith(("CP", "TP", "SPEC")) else {}
        cards.append(f"RUN R{number}")
        retyped.append(typed)
    deck, names = model("; ".join(cards)), ["X", "Y", "Z", "W", "H"]
    for number, typed in enumerate(retyped):
        actual = deck.rerun(f"R{number}").run(variables=names)
        expected = model("; ".join(typed.values())).run(variables=names)
        assert [actual[name].tolist() for name in names] == [expected[name].tolist() for name in names], cards
