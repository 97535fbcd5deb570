"""Names for the parts of an expression that lie deep or are repeated.

Later stages walk an expression by recursion, and as a tree. After this no expression is deep, and
what is repeated is small, so their stack is bounded and their work is linear.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from dynamo.ir.expressions import ONE, ZERO, Call, Chain, Expr, Lookup, Ref, call
from dynamo.ir.model import FlatModel, Kind, Variable
from dynamo.ir.primitives import CHOICES

# Counted in nodes, and chosen so that equations as people write them stay whole.
_DEEPEST = 24
# A node is tall, and so may get a name, if it is higher than the first, or than the second and also large.
_SMALL_HEIGHT, _FLAT_HEIGHT, _SMALL_SIZE = 20, 6, 400


@dataclass(eq=False)
class _Branch:
    """One side of a choice. A part that lies in it must do no harm when it is not taken."""

    choice: Call
    side: int
    outer: "_Branch | None"
    #: The variable that is 1 when it is taken, once some part needs that.
    flag: Ref | None = None


class _Place(NamedTuple):
    variable: Variable
    depth: int = 0
    branch: _Branch | None = None


def split(model: FlatModel) -> FlatModel:
    """The same model, with hidden variables for the parts."""
    variables = model.variables.values()
    onlookers = [*(expr for c in model.cautions for expr in (c.excess, c.value)), *model.shifts.values()]
    steps = _Parts([(v, v.equation) for v in variables if v.equation], onlookers, Kind.AUXILIARY)
    starts = _Parts([(v, v.initial) for v in variables if v.initial], [], Kind.COMPUTED)
    if not steps.variables and not starts.variables:
        return model
    every = []
    for v in variables:
        equation, initial = v.equation and steps.of(v.equation), v.initial and starts.of(v.initial)
        every.append(replace(v, equation=equation, initial=initial))
        every += [*steps.variables.get(v.name, []), *starts.variables.get(v.name, [])]
    return replace(
        model,
        variables={variable.name: variable for variable in every},
        cautions=tuple(
            c._replace(excess=steps.of(c.excess), value=steps.of(c.value)) for c in model.cautions
        ),
        shifts={name: steps.of(period) for name, period in model.shifts.items()},
    )


class _Parts:
    """Splits either the equations of a model or its initial values, into variables of one kind."""

    def __init__(self, roots: Sequence[tuple[Variable, Expr]], onlookers: Iterable[Expr], kind: Kind) -> None:
        """`onlookers` share nodes with the roots, and may read their parts, but get none of their own."""
        self._kind = kind
        #: The new variables, by that in whose equation they arose.
        self.variables: dict[str, list[Variable]] = {}
        self._counts: Counter[str] = Counter()
        self._heights: dict[int, int] = {}
        #: Of each node as a tree, in which what is repeated counts each time.
        self._sizes: dict[int, int] = {}
        self._rebuilt: dict[int, Expr] = {}
        self._uses: Counter[int] = Counter()
        own = self._tall_nodes(root for _, root in roots)
        others = self._tall_nodes(onlookers)
        named = self._choose(roots, own)
        names = {key: self._name(place.variable) for key, place in named.items()}
        cut: dict[int, Expr] = {}
        for node in (*own, *others):
            assert isinstance(node, Chain | Call | Lookup)
            cut[id(node)] = replace(node, args=tuple(map(self.of, node.args)))
            self._rebuilt[id(node)] = names.get(id(node), cut[id(node)])
        self._pending = [(names[key], cut[key], place) for key, place in named.items()]
        while self._pending:
            self._define(*self._pending.pop())

    def of(self, expr: Expr) -> Expr:
        """A root or an onlooker, with names in the place of its parts."""
        return self._rebuilt.get(id(expr), expr)

    def _tall_nodes(self, roots: Iterable[Expr]) -> list[Expr]:
        """Those not met before, each after its arguments. Their uses are counted."""
        heights, sizes, tall = self._heights, self._sizes, []
        for root in roots:
            work = [] if _is_flat(root) else [root]
            while work:
                node = work[-1]
                if id(node) in heights:
                    work.pop()
                elif unseen := [arg for arg in node.args if arg.args and id(arg) not in heights]:
                    work += unseen
                else:
                    heights[id(node)] = 1 + max([heights.get(id(arg), 0) for arg in node.args])
                    size = 1 + sum([sizes.get(id(arg), 1) for arg in _operands(node)])
                    sizes[id(node)] = min(size, _SMALL_SIZE + 1)
                    if self._is_tall(node):
                        tall.append(node)
                        self._uses.update(map(id, _operands(node)))
            if self._is_tall(root):
                self._uses[id(root)] += 1
        return tall

    def _is_tall(self, node: Expr) -> bool:
        height = self._heights.get(id(node), 0)
        return height > _SMALL_HEIGHT or (height > _FLAT_HEIGHT and self._sizes[id(node)] > _SMALL_SIZE)

    def _choose(self, roots: Sequence[tuple[Variable, Expr]], nodes: list[Expr]) -> dict[int, _Place]:
        places = {id(root): _Place(variable) for variable, root in reversed(roots) if self._is_tall(root)}
        named = {}
        for node in reversed(nodes):
            variable, depth, branch = place = places[id(node)]
            if self._uses[id(node)] > 1 or depth >= _DEEPEST:
                named[id(node)], depth = place, 0
            for i, arg in enumerate(node.args):
                if not self._is_tall(arg):
                    continue
                inner = branch
                if isinstance(node, Call) and node.function in CHOICES and i < 2:
                    inner = _Branch(node, i, branch)
                if before := places.get(id(arg)):
                    places[id(arg)] = before._replace(branch=_common(before.branch, inner))
                else:
                    places[id(arg)] = _Place(variable, depth + 1, inner)
        return named

    def _name(self, variable: Variable) -> Ref:
        self._counts[variable.name] += 1
        word = "START" if self._kind is Kind.COMPUTED else "PART"
        return Ref(f"{variable.name}#{word}{self._counts[variable.name]}")

    def _define(self, name: Ref, expr: Expr, place: _Place) -> None:
        if branch := place.branch:
            if not branch.flag:
                branch.flag = self._name(place.variable)
                sides = (ZERO, ONE) if branch.side else (ONE, ZERO)
                taken = call(branch.choice.function, *sides, *map(self.of, branch.choice.args[2:]))
                self._pending.append((branch.flag, taken, place._replace(branch=branch.outer)))
            expr = call("switch", ZERO, expr, branch.flag)
        whole = place.variable
        part = Variable(
            name.name,
            self._kind,
            whole.position,
            comment=f"part of {whole.name}",
            owner=whole.owner or whole.name,
        )
        part = replace(part, initial=expr) if self._kind is Kind.COMPUTED else replace(part, equation=expr)
        self.variables.setdefault(whole.name, []).append(part)


def _is_flat(root: Expr) -> bool:
    """A quick way to pass over nearly every equation."""
    layer = [root]
    for _ in range(_FLAT_HEIGHT):
        layer = [arg for node in layer for arg in node.args if arg.args]
        if not layer:
            return True
    return False


def _operands(node: Expr) -> Sequence[Expr]:
    """The arguments, and once more those that derivatives and exports repeat."""
    if isinstance(node, Lookup) and node.table.curve == "extended":
        return node.args * 2
    return node.args * 2 if isinstance(node, Call) and node.function == "abs" else node.args


def _common(first: _Branch | None, second: _Branch | None) -> _Branch | None:
    """The innermost branch that holds both."""
    around = set()
    while first:
        around.add(first)
        first = first.outer
    while second and second not in around:
        second = second.outer
    return second
