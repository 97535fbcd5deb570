"""Hidden variables for the parts of an expression that lie deep or are repeated.

Later stages walk an expression by recursion, and as a tree. After this no expression is deep, and
what is repeated is small, so their stack is bounded and their work is linear.

Nodes are known by their `id`, since hashing one would walk all that is below it.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from dynamo.ir.expressions import ONE, ZERO, Call, Chain, Expr, Lookup, Ref, call
from dynamo.ir.model import FlatModel, Kind, Variable
from dynamo.ir.primitives import CHOICES

# These are counted in nodes, and chosen so that equations as people write them stay whole.
# Only a tall node may get a name. A node is tall if it is neither small nor flat.
_SMALL_HEIGHT = 20
_SMALL_SIZE = 400
_FLAT_HEIGHT = 6
# A tall node gets a name if it is used twice, or if it lies this far below the last name.
_DEEPEST = 24


@dataclass(eq=False)
class _Branch:
    """One side of a choice. A part that lies in it must do no harm when it is not taken."""

    choice: Call
    #: Which of the choice's first two arguments it is.
    side: int
    outer: "_Branch | None"
    #: The variable that is 1 when it is taken, once some part needs that.
    flag: Ref | None = None


class _Context(NamedTuple):
    """Where a node stands."""

    variable: Variable
    #: How far it lies below the nearest node that has a name.
    depth: int = 0
    branch: _Branch | None = None


def name_parts(model: FlatModel) -> FlatModel:
    """The same model, with hidden variables for the parts."""
    variables = model.variables.values()
    onlookers = [expr for caution in model.cautions for expr in (caution.excess, caution.value)]
    onlookers += model.shifts.values()
    steps = _Parts([(v, v.equation) for v in variables if v.equation], onlookers, Kind.AUXILIARY)
    starts = _Parts([(v, v.initial) for v in variables if v.initial], [], Kind.COMPUTED)
    if not steps.variables and not starts.variables:
        return model
    rebuilt = []
    for variable in variables:
        equation = steps.shortened(variable.equation) if variable.equation else None
        initial = starts.shortened(variable.initial) if variable.initial else None
        rebuilt.append(replace(variable, equation=equation, initial=initial))
        rebuilt += steps.variables.get(variable.name, [])
        rebuilt += starts.variables.get(variable.name, [])
    return replace(
        model,
        variables={variable.name: variable for variable in rebuilt},
        cautions=tuple(
            caution._replace(excess=steps.shortened(caution.excess), value=steps.shortened(caution.value))
            for caution in model.cautions
        ),
        shifts={name: steps.shortened(period) for name, period in model.shifts.items()},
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
        self._shortened: dict[int, Expr] = {}
        self._uses: Counter[int] = Counter()
        own = self._tall_nodes(root for _, root in roots)
        others = self._tall_nodes(onlookers)
        chosen = self._choose(roots, own)
        names = {key: self._new_name(context.variable) for key, context in chosen.items()}
        bodies: dict[int, Expr] = {}
        for node in (*own, *others):
            assert isinstance(node, Chain | Call | Lookup)
            bodies[id(node)] = replace(node, args=tuple(map(self.shortened, node.args)))
            self._shortened[id(node)] = names.get(id(node), bodies[id(node)])
        self._pending = [(names[key], bodies[key], context) for key, context in chosen.items()]
        while self._pending:
            name, body, context = self._pending.pop()
            self._define(name, body, context)

    def shortened(self, expr: Expr) -> Expr:
        """A root or an onlooker, with names in the place of its parts."""
        return self._shortened.get(id(expr), expr)

    def _tall_nodes(self, roots: Iterable[Expr]) -> list[Expr]:
        """The tall nodes not met before, each after its arguments. Their uses are counted."""
        tall = []
        for root in roots:
            work = [] if _is_flat(root) else [root]
            while work:
                node = work[-1]
                if id(node) in self._heights:
                    work.pop()
                elif unmeasured := [arg for arg in node.args if arg.args and id(arg) not in self._heights]:
                    work += unmeasured
                else:
                    self._measure(node)
                    if self._is_tall(node):
                        tall.append(node)
                        self._uses.update(map(id, _operands(node)))
            if self._is_tall(root):
                self._uses[id(root)] += 1
        return tall

    def _measure(self, node: Expr) -> None:
        self._heights[id(node)] = 1 + max([self._heights.get(id(arg), 0) for arg in node.args])
        size = 1 + sum([self._sizes.get(id(arg), 1) for arg in _operands(node)])
        # The true size can double at each level, and all that matters is whether it is small.
        self._sizes[id(node)] = min(size, _SMALL_SIZE + 1)

    def _is_tall(self, node: Expr) -> bool:
        height = self._heights.get(id(node), 0)
        return height > _SMALL_HEIGHT or (height > _FLAT_HEIGHT and self._sizes[id(node)] > _SMALL_SIZE)

    def _choose(self, roots: Sequence[tuple[Variable, Expr]], tall: list[Expr]) -> dict[int, _Context]:
        """The nodes that get names, found from the top down. A shared root belongs to its first variable."""
        contexts = {id(root): _Context(variable) for variable, root in reversed(roots) if self._is_tall(root)}
        chosen = {}
        for node in reversed(tall):
            context = contexts[id(node)]
            depth = context.depth
            if self._uses[id(node)] > 1 or depth >= _DEEPEST:
                chosen[id(node)] = context
                depth = 0
            for i, arg in enumerate(node.args):
                if not self._is_tall(arg):
                    continue
                branch = context.branch
                if isinstance(node, Call) and node.function in CHOICES and i < 2:
                    branch = _Branch(node, side=i, outer=branch)
                if before := contexts.get(id(arg)):
                    contexts[id(arg)] = before._replace(branch=_common(before.branch, branch))
                else:
                    contexts[id(arg)] = _Context(context.variable, depth + 1, branch)
        return chosen

    def _new_name(self, variable: Variable) -> Ref:
        self._counts[variable.name] += 1
        word = "START" if self._kind is Kind.COMPUTED else "PART"
        return Ref(f"{variable.name}#{word}{self._counts[variable.name]}")

    def _define(self, name: Ref, body: Expr, context: _Context) -> None:
        whole = context.variable
        if context.branch:
            body = call("switch", ZERO, body, self._flag(context.branch, whole))
        part = Variable(
            name.name,
            self._kind,
            whole.position,
            equation=None if self._kind is Kind.COMPUTED else body,
            initial=body if self._kind is Kind.COMPUTED else None,
            comment=f"part of {whole.heading}",
            owner=whole.owner or whole.name,
        )
        self.variables.setdefault(whole.name, []).append(part)

    def _flag(self, branch: _Branch, variable: Variable) -> Ref:
        """The variable that is 1 when the branch is taken. It lies in the branch around that one."""
        if not branch.flag:
            branch.flag = self._new_name(variable)
            sides = (ONE, ZERO) if branch.side == 0 else (ZERO, ONE)
            test = map(self.shortened, branch.choice.args[2:])
            taken = call(branch.choice.function, *sides, *test)
            self._pending.append((branch.flag, taken, _Context(variable, branch=branch.outer)))
        return branch.flag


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
    if isinstance(node, Call) and node.function == "abs":
        return node.args * 2
    return node.args


def _common(first: _Branch | None, second: _Branch | None) -> _Branch | None:
    """The innermost branch that holds both."""
    around = set()
    while first:
        around.add(first)
        first = first.outer
    while second and second not in around:
        second = second.outer
    return second
