"""What names mean in macros and subscripts. A deck with macros must equal that deck written out."""

import random
import re

import numpy as np
import pytest
from helpers import errors, model, series

import dynamo

V = "T V=10/20/30"
PICK = f"{V}; MACRO PICK(N); A PICK.K=V(N); MEND"


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        (f"{PICK}; C N=1; A X.K=PICK(3)", 30),
        (f"{PICK}; C N=1/M=2; A X.K=PICK(M)+PICK(M+N)", 50),
        (f"{PICK}; FOR N=1,2; A Y.K(N)=PICK(N+1); A X.K=SUM(Y.K)", 50),
        (f"{PICK}; FOR S=N,OTHER,LAST; A X.K=PICK(LAST)", 30),
        (f"{PICK}; MACRO NEXT(N); A NEXT.K=PICK(N+1); MEND; C N=0; A X.K=NEXT(2)", 30),
        (f"{V}; MACRO F(N); A F.K=SUMV(V,2,N); MEND; C N=2/M=3; A X.K=F(M)", 50),
        (f"{V}; MACRO F(A); INTRN N; C N=3; A F.K=V(N); MEND; C N=1; A X.K=F(0)", 30),
        (f"{V}; MACRO F(I); A $Y.K(I)=I; A F.K=SUM($Y.K); MEND; FOR I=1,3; A X.K=F(2)+0*V(1)", 2),
        (f"{V}; MACRO F(V); A F.K=V.K(2); MEND; A X.K=F(4)+0*V(1)", 8),
        ("MACRO F(TR); A F.K=TR*2.K; MEND; B TR=BOXLIN(2,1); C TR*=1/2; B U=BOXLIN(2,1); C U*=3/4; A X.K=F(U.K)", 4),
        ("MACRO F(A); A F.K=SAMPLE(A.K,5); N F=7; MEND; A X.K=F(1); N X=3", 7),
        ("MACRO F(A); A F.K=SAMPLE(A.K,5); MEND; A X.K=F(1); N X=3", 0),
        ("FOR I=1,2; A Y.K(I)=SAMPLE(1,5); N Y(1)=4; A X.K=SUM(Y.K)", 4),
        ("FOR S=MALE,FEM; L MALE.K=MALE.J; N MALE=1+1; T V=5/6; A X.K=V(FEM)", 6),
        (f"{V}; L N.K=N.J+DT; N N=2; N X=V(N)", 20),
        ("MACRO M(OUT); A OUT.K=1; MEND; EXPND M(Y.K(1)); A X.K=Y.K(1)", 1),
        ("MACRO M(OUT,A); A OUT.K=A.K; MEND; A X.K=SUM(Y.K); FOR I=1,3; EXPND M(Y.K(I),I)", 6),
        ("MACRO M(OUT); A OUT.K(I)=I; MEND; A X.K=SUM(Y.K); FOR I=1,3; EXPND M(Y.K)", 6),
        ("MACRO M(OUT,N); A OUT.K(N)=N; MEND; EXPND M(Y.K,1); A X.K=SUM(Y.K); EXPND M(Y.K,2)", 3),
        ("MACRO F(A); A $D.K(I)=DELAYP(I,3,$P.K(I)); A F.K=SUM($P.K); MEND; FOR I=1,2; A X.K=F(0)", 9),
        ("MACRO M(OUT); L OUT.K=OUT.J+DT; MEND; I X=5; EXPND M(X.K)", 5),
    ],
)  # fmt: skip
def test_scope(cards, expected):
    assert series(cards, variables="X")[0] == expected


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        (f"{V}; L N.K=N.J+DT; N N=1; A X.K=V(N.K)", "N changes during the run"),
        (f"{V}; N TIME=1; A X.K=V(TIME.K)", "TIME changes during the run"),
        (f"{V}; L N.K=N.J+DT; I N=1; A X.K=SUMV(V,1,N.K)", "N changes during the run"),
        ("A N.K=TIME.K; N N=2; FOR I=1,N; A X.K=1", "N changes during the run"),
        (f"{V}; N P=1; A X.K=V(P.K); A Y.K=DELAYP(1,3,P.K)", "P changes during the run"),
        (f"{PICK}; C N=1; A M.K=TIME.K; A X.K=PICK(M.K)", "M changes during the run"),
        (f"{V}; MACRO F(N); A F.K=SUMV(V,1,N); MEND; A X.K=F(2.5)", "a whole number is needed"),
        (f"{V}; MACRO F(V); A F.K=SUM(V); MEND; A X.K=F(3)", "SUM needs an array here"),
        (f"{V}; MACRO F(V); A F.K=TABHL(V,1,0,2,1); MEND; A X.K=F(3)", "TABHL needs a table"),
        ("N LO=1+1; N HI=2*3; FOR I=LO,HI; A X.K=1", "LO is not a given number"),
        ("FOR I=1,2; A Y.K(I)=I; MACRO F(T); A F.K=TABHL(T,1,0,1,1); MEND; A X.K=F(Y.K(*))", "must be constant"),
        ("B TR=BOXLIN(2,1); C TR*=1/2; A X.K=TABHL(TR,1,0,1,1)", "must be constant"),
        ("MACRO TWICE(X); A $R.K=2*X.K; MEND; 17; A Y.K=TWICE(5)", "so no result"),
        ("MACRO TWICE(X); A $R.K=2*X.K; MEND; A Y.K=TWICE(5); A Z.K=(", "so no result"),
        ("MACRO F(A); A F.K(I)=A.K; MEND; FOR I=1,2; A X.K=F(1)", "is one number"),
        ("MACRO M(OUT); A OUT.K(1)=1; MEND; EXPND M(Y.K(1))", "Y(1) is one element"),
        ("MACRO M(OUT); A OUT.K=1; MEND; EXPND M(2); A X.K=1", "must be a name"),
        ("FOR I=1,3; A V.K(I)=I; A X.K=SHIFTL(V.K,2)", "V(2) has no L equation"),
        (f"{V}; A X.K=SHIFTC(V,2)", "V(2) has no L equation"),
        ("FOR I=1,2; L V.K(I)=V.J(I); N V(I)=1; N X=SHIFTL(V,2)", "cannot stand in an N equation"),
    ],
)  # fmt: skip
def test_error(cards, message):
    assert message in errors(cards)[0].message


@pytest.mark.parametrize(
    "cards",
    [
        f"{V}; A X.K=V(M)",
        f"{PICK}; A X.K=PICK(M)",
        f"{V}; MACRO F(N); A F.K=SUMV(V,N,N); MEND; A X.K=F(M)",
        f"{V}; FOR I=M,M; A Y.K(I)=V(I); A X.K=SUM(Y.K)",
    ],
)
def test_constant_in_a_subscript_is_followed_by_a_rerun_and_refused_as_a_setting(cards):
    deck = model(f"{cards}; C M=1; RUN A; CP M=2; RUN B; RUN C; C M=3; RUN D")
    assert [deck.rerun(label).run()["X"][0] for label in "ABCD"] == [10, 20, 20, 30]
    for change in (lambda: deck.run(constants={"M": 2}), lambda: deck.sweep({"M": [1, 2]})):
        with pytest.raises(dynamo.DynamoError, match="M cannot be changed"):
            change()


@pytest.mark.parametrize("right", ["A.J", "F.J+DT*A.J"])
def test_level_in_a_macro_of_a_dynastat_deck(right):
    assert series(f"MACRO F(A); L F.K={right}; N F=0; MEND; A X.K=F(2); D U=1,1")[:3] == [0, 2, 4]


def test_constant_that_a_macro_only_reads_can_be_set():
    assert series(f"{PICK}; C N=1; A X.K=PICK(3)+N", constants={"N": 2})[0] == 32


def test_subscripts_of_output_follow_a_rerun(cli):
    deck = "FOR I=1,3/J=2,3; A X.K(I)=I; C N=1; PRINT X(N); SPEC DT=1/LENGTH=0/PRTPER=1; RUN A; C N=3; RUN B"
    out = cli("run", "m.dyn", deck=f"{deck}; PRINT X(J); RUN C").out
    assert re.findall(r"X\(\d\)", out) == ["X(1)", "X(3)", "X(2)", "X(3)"]
    assert "N cannot be changed" in cli("run", "m.dyn", "--set", "N=2").err


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("FOR I=1,2; C I=5; A X.K(I)=I", "read as the variable here"),
        (f"{V}; A X.K=SUMV(V,3,1)", "none at all"),
        ("A X.K=1; SAVE X(2); C SAVPER=1", "no subscript"),
    ],
)
def test_warning(cards, message):
    (warning,) = model(cards).warnings
    assert message in warning.message


GLOBALS = """FOR I=1,3=A,B,C; C N=1/M=2/P=.7; T V=1/4/9; T W=2/3/7; L S.K=S.J+DT*SIN(TIME.J); N S=1
; A Y.K(I)=S.K*I; A Z.K(I)=I-TIME.K; SPEC DT=.5/LENGTH=3"""
# Parameters and private names are drawn from the global ones, which they must hide.
SPELLINGS = ["I", "A", "B", "N", "M", "P", "V", "W", "S", "Y", "Z", "Q"]
ROLES = ["number", "index", "table", "array", "output", "private", "constant"]
GLOBAL_FOR = {
    "number": ["P", "S", "TIME"], "index": ["N", "M", "B", "3"], "table": ["V", "W"], "array": ["Y", "Z", "V"],
}  # fmt: skip
FORMS = [
    "{table}({index})*{number}", "{array}({index})", "SUMV({array},1,{index})", "TABHL({table},{number},0,2,1)",
    "SMOOTH({number},{index})", "SCLPRD({array},{index},3,{table},1)", "TABXT({table},{number},{index},{index}+4,2)",
    "SAMPLE({number},1,{index})", "SUM({array})/{index}", "PRDV({table},{index},3)",
]  # fmt: skip


def random_macros(seed):
    """A deck with macros, and the same with each call replaced by a copy of the body. `<role>` is a local name."""
    rng = random.Random(seed)
    macros, copies = [], []

    def operands(local):
        free = {
            role: [name for name in names if name not in local.values()] for role, names in GLOBAL_FOR.items()
        }
        free["index"] += ["<constant>"] * bool(local)
        return {role: rng.choice(names + [f"<{role}>"] * 3 * bool(local)) for role, names in free.items()}

    def filled(text, names):
        return re.sub(r"<(\w+)>", lambda found: names[found[1]], text)

    def written_out(text, names):
        def expand(call):
            body = macros[int(call[1])][1]
            fresh = f"H{len(copies)}"
            inner = dict(zip(ROLES, [*call[2].split(";"), f"{fresh}P", f"{fresh}C"]), result=fresh)
            inner["index"] = f"({inner['index']})"
            copies.append(f"A {fresh}N.K={inner['number']}")
            copies.extend([written_out(card, inner | {"number": f"{fresh}N"}) for card in body])
            return fresh

        text = re.sub(r"(\(\d\))(\.[JK])", r"\2\1", filled(text, names))  # OUT(1).K is spelt OUT.K(1)
        return re.sub(r"F(\d)\[(.*?)\]", expand, text)

    def call(callee, local, output):
        given = operands(local)
        number = rng.choice([given["number"], f"{given['number']}*2", "1.5"])
        index = rng.choice([given["index"], f"4-({given['index']})"])
        return f"F{callee}[{number};{index};{given['table']};{given['array']};{output}]"

    for number in range(3):
        local = dict(zip(ROLES, rng.sample(SPELLINGS, len(ROLES))), result=f"F{number}")
        terms = [rng.choice(FORMS).format(**operands(local)) for _ in range(3)]
        inner = f"+{call(rng.randrange(number), local, '<private>')}" if number else ""
        body = [f"C <constant>={rng.randint(1, 3)}", f"A <result>.K={terms[0]}{inner}"]
        body += [f"L <output>.K=<output>.J+DT*({terms[1]}+<private>)", "N <output>=<index>"]
        macros.append((local, body if number else [*body, f"A <private>.K={terms[2]}"]))
    main = [f"A X{i}.K={call(rng.randrange(3), {}, f'OUT({i})')}" for i in (1, 2, 3)] + ["A X.K=SUM(OUT)"]
    rng.shuffle(main)
    cards = list(main)
    for local, body in macros:
        head = f"MACRO <result>(<{'>,<'.join(ROLES[:5])}>)"
        cards += [filled(card, local) for card in (head, "INTRN <private>,<constant>", *body, "MEND")]
    with_macros = [card.translate(str.maketrans("[];", "(),")) for card in cards]
    by_hand = [written_out(card, {}) for card in main] + copies
    return ["; ".join([GLOBALS, *deck]) for deck in (with_macros, by_hand)]


@pytest.mark.parametrize("seed", range(20))
def test_deck_with_macros_equals_the_deck_written_out(seed):
    names = ["X", "X1", "X2", "X3", "OUT"]
    with_macros, by_hand = (model(deck).run(variables=names) for deck in random_macros(seed))
    for name in names:
        np.testing.assert_array_equal(with_macros[name], by_hand[name])
