"""Small decks in one line, the shared corpus, and random models."""

import csv
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dynamo
from dynamo.ir.expressions import Lookup
from dynamo.ir.source import Source

ROOT = Path(__file__).parent.parent
CORPUS = ROOT.parent / "shared" / "corpus"
ENGINES = ["python", "numpy", "native"]


def text_of(cards):
    """Cards with `;` between them, and a SPEC card if they have none."""
    lines = [card.strip() for card in cards.split(";")]
    if "DT=" not in cards.upper():
        closing = next((i for i, line in enumerate(lines) if line.startswith("RUN")), len(lines))
        lines.insert(closing, "SPEC DT=1/LENGTH=10")
    return "\n".join(lines) + "\n"


def model(cards):
    return dynamo.loads(text_of(cards), name="m.dyn")


class MadeUp(Source):
    """A source that is no deck, for the parts of the IR that a deck cannot express."""

    file, title, labels, warnings = "made-up", "Made up", ("only",), ()

    def __init__(self, scenario):
        self._scenario = scenario._replace(label="only")

    def scenario(self, number):
        return self._scenario


def with_variables(deck, change):
    """The model with each of its variables changed by a function."""
    scenario = deck._case().scenario
    variables = {name: change(variable) for name, variable in scenario.model.variables.items()}
    source = MadeUp(scenario._replace(model=replace(scenario.model, variables=variables)))
    return replace(deck, _source=source, _number=0)


def with_knots(deck, table, knots):
    """The model with a table's entries at uneven places, counted in its look-up's steps from the low end."""

    def moved(expr):
        if expr is None or not expr.args:
            return expr
        expr = replace(expr, args=tuple(map(moved, expr.args)))
        if isinstance(expr, Lookup) and expr.table.name == table:
            return replace(expr, table=replace(expr.table, knots=tuple(map(float, knots))))
        return expr

    return with_variables(deck, lambda v: replace(v, equation=moved(v.equation), initial=moved(v.initial)))


def series(cards, name="X", **options):
    return model(cards).run(**options)[name].tolist()


def errors(cards):
    with pytest.raises(dynamo.DynamoError) as caught:
        model(cards).run()
    return [d for d in caught.value.diagnostics if d.severity == "error"]


def shared(name):
    """A file of the corpus, which is other people's work and so no part of this project."""
    if not CORPUS.is_dir():
        pytest.skip("the corpus of listings is not in ../shared")
    return CORPUS / name


def shared_rows(name):
    with shared(name).open(newline="") as file:
        return list(csv.DictReader(file))


def assert_close(actual, expected, share):
    """To within a share of the largest expected value."""
    expected = np.asarray(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=share * np.abs(expected).max(initial=0))


def random_deck(seed, *, smooth=False, noise=True):
    """A bounded model that uses the whole language; if `smooth`, only what has a slope everywhere."""
    rng = random.Random(seed)
    levels = [f"S{i}" for i in range(rng.randint(2, 4))]
    names = [f"{level}.K" for level in levels] + ["P", "Q"]

    def number():
        return f"{rng.uniform(0.3, 2):.3f}"

    forms = [
        "({0}+{1})", "({0}-{1})", "SIN({0})*{1}", "{0}/(1+{1}*{1})", "COS({0})", "EXP(-{0}*{0}/9)", "ARCTAN({0})",
        "LOGN(1+{0}*{0})", "SQRT(1+{0}**2)", "(2+SIN({0}))**COS({1})", "SMOOTH({0},1+{n})", "DELAY1({0},2+SIN({1}))",
    ]  # fmt: skip
    if not smooth:
        forms += [
            "MIN({0},{1})", "MAX({0},{1})", "CLIP({0},{1},TIME.K,{n}+.0001)", "ABS({0})", "TABHL(YT,{0},-1,2,1)",
            "TABXT(YT,{0},0,1.5,.5)", "TABPL(YT,{0},-9,9,6)", "STEP({0},{n})", "RAMP(SIN({0}),{n})", "TAN(SIN({0}))",
            "PULSE({0},{n},{n})", "SAMPLE({0},{n},{1})", "DELAY3({0},3)", "DLINF3({0},1+{n})",
            "SWITCH({0},1/TIME.K,TIME.K)",
            *(["NOISE()", "NORMRN({0},.1)"] * noise),
        ]  # fmt: skip

    def expression(depth):
        if not depth:
            return rng.choice(names)
        return (
            "("
            + rng.choice(forms).format(expression(depth - 1), expression(rng.randrange(depth)), n=number())
            + ")"
        )

    cards = [f"C P={number()}/Q={number()}", "SPEC DT=.125/LENGTH=4"]
    for i in range(rng.randint(2, 5)):
        cards.append(f"A V{i}.K={expression(2)}")
        names.append(f"V{i}.K")
    for i, level in enumerate(levels):
        cards += [
            f"R F{i}.KL=SIN({expression(1)}+V{i % 2}.K+{levels[i - 1]}.K)"
            + ("" if smooth or not i else f"+F{i - 1}.JK/2"),
            f"L {level}.K={level}.J+DT*(F{i}.JK-{level}.J/(Q+{number()}))",
            f"N {level}={number()}*P",
        ]
    if "YT" in "".join(cards):
        cards.append("T YT=" + "/".join(number() for _ in range(4)))
    rng.shuffle(cards)
    return "\n".join(cards) + "\n"
