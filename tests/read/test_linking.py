"""Linking, on models that come from no deck."""

from dynamo.ir.diagnostics import Log, Position
from dynamo.ir.expressions import ONE, Ref, call
from dynamo.ir.model import FlatModel, Kind, Variable
from dynamo.read.linking import RingAdvice, link

ADVICE = RingAdvice(equations="add a stock", initial_values="use ACTIVE INITIAL")


def variable(name, kind=Kind.AUXILIARY, line=1, **fields):
    return Variable(name, kind, Position("m.mdl", line), **fields)


def linked(*variables):
    unsorted = FlatModel(
        file="m.mdl",
        variables={v.name: v for v in variables},
        order=(),
        constants={},
        arrays={},
        cautions=(),
        shifts={},
        sizes=frozenset(),
        inputs={},
        continuous=False,
    )
    log = Log()
    return link(unsorted, ADVICE, log), [str(diagnostic) for diagnostic in log.diagnostics()]


def test_each_equation_comes_after_those_that_it_reads_and_a_level_breaks_a_ring():
    model, faults = linked(
        variable("a", equation=Ref("b")),
        variable("b", equation=Ref("s")),
        variable("s", Kind.LEVEL, equation=Ref("a"), initial=ONE),
    )
    assert (model.order, faults) == (("b", "a"), [])


def test_ring_is_reported_once_in_the_spelling_and_with_the_advice_of_its_language():
    _, faults = linked(
        variable("a", line=4, equation=Ref("h"), spelling="Birth Rate"),
        variable("h", equation=Ref("b"), owner="a"),
        variable("b", equation=Ref("a"), spelling="Crowding"),
        variable("s", Kind.LEVEL, equation=Ref("s"), initial=Ref("a")),
        variable("t", Kind.LEVEL, line=9, equation=Ref("t"), initial=Ref("t")),
    )
    assert faults == [
        "m.mdl:4:1: error: simultaneous equations: Birth Rate -> Crowding -> Birth Rate, "
        "each reading the next; add a stock",
        "m.mdl:9:1: error: simultaneous initial values: t uses itself; use ACTIVE INITIAL",
    ]


def test_deep_equation_gets_hidden_parts_that_are_computed_first():
    deep = ONE
    for _ in range(100):
        deep = call("sin", deep)
    model, _ = linked(variable("a", equation=deep))
    *parts, last = model.order
    assert last == "a"
    assert {model.variables[name].owner for name in parts} == {"a"}
