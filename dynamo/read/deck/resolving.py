"""From scalar equations to the model: names and timescripts are checked, and equations sorted."""

from functools import partial

from dynamo.ir.diagnostics import Log, Position
from dynamo.ir.expressions import ZERO, Expr, Number, Ref, substitute
from dynamo.ir.model import CONTROLS, FIXED, PERIODS, STATES, FlatModel, Kind, Variable
from dynamo.read.deck.scalars import Expansion, Scalar, WrittenRef
from dynamo.read.linking import RingAdvice, link

_KINDS = {
    "L": Kind.LEVEL,
    "R": Kind.RATE,
    "A": Kind.AUXILIARY,
    "S": Kind.SUPPLEMENTARY,
    "C": Kind.CONSTANT,
    "N": Kind.COMPUTED,
    "M": Kind.MEMORY,
    "E": Kind.SIGNAL,
}
_RING_ADVICE = RingAdvice(
    equations="put a level, a SMOOTH or a rate's .JK into the ring",
    initial_values="give one of them an N card that reads none of the others",
)


def resolve_names(expansion: Expansion, file: str, continuous: bool, log: Log) -> FlatModel:
    """The model. If the log has errors afterwards, it is good only for further checks."""
    return _Linker(expansion, file, log).model(continuous)


class _Linker:
    def __init__(self, expansion: Expansion, file: str, log: Log) -> None:
        self.expansion, self.file, self.log = expansion, file, log
        self.equations: dict[str, Scalar] = {}
        self.initials: dict[str, Scalar] = {}
        self.lagged: set[str] = set()
        self.kinds: dict[str, Kind] = {}
        self.pieces: dict[str, Expr] = {}
        self.linked: dict[int, Expr] = {}
        self.membership = {
            element: (array, index)
            for array, elements in expansion.arrays.items()
            for index, element in elements.items()
        }
        for scalar in expansion.scalars:
            self._enter(scalar)
        for scalar in expansion.scalars:
            if scalar is self.equations.get(scalar.name, self.initials.get(scalar.name)):
                self.kinds[scalar.name] = _KINDS[scalar.type]
        self._supply_controls()

    def _enter(self, scalar: Scalar) -> None:
        name = scalar.name
        first = (self.initials if scalar.type == "N" else self.equations).setdefault(name, scalar)
        if first is not scalar:
            twice = "is given an initial value twice" if scalar.type == "N" else "is defined twice"
            where = (
                f"here and on line {first.position.line}"
                if first.position != scalar.position
                else "by this card"
            )
            self.log.error(scalar.position, f"{name} {twice}, {where}; remove or rename one")
            self.expansion.mentions.append(scalar.right)
        elif name == "TIME" and scalar.type != "N":
            self.log.error(scalar.position, "TIME has no equation; give only its start, as in N TIME=1900")

    def _supply_controls(self) -> None:
        nowhere = Position(self.file)
        self.equations.pop("TIME", None)
        self.initials.setdefault("TIME", Scalar("TIME", "N", ZERO, nowhere))
        self.kinds["TIME"] = Kind.TIME
        for name in CONTROLS:
            if name in self.kinds:
                continue
            if name not in PERIODS and not self._broken(name):
                self.log.error(nowhere, f"{name} is missing; add a card such as SPEC DT=.25/LENGTH=100")
            self.equations[name] = Scalar(name, "C", Number(float(name == "DT")), nowhere)
            self.kinds[name] = Kind.CONSTANT
        step = self.equations.get("DT") or self.initials["DT"]
        if self.kinds["DT"] not in FIXED or (isinstance(step.right, Number) and step.right.value <= 0):
            self.log.error(step.position, "DT must be a positive constant, given on a SPEC, C or N card")

    def _broken(self, name: str) -> bool:
        broken = self.expansion.broken
        return bool(broken) and (name in broken or name.partition("(")[0].partition("*")[0] in broken)

    def model(self, continuous: bool) -> FlatModel:
        expansion = self.expansion
        for name, piece in reversed(expansion.pieces.items()):
            self.pieces[name] = self._link(piece)
        linked = [self._variable(name, kind) for name, kind in self.kinds.items()]
        cautions = tuple(
            c._replace(excess=self._link(c.excess), value=self._link(c.value)) for c in expansion.cautions
        )
        shifts = {name: self._link(period) for name, period in expansion.shifts.items()}
        for mention in expansion.mentions:
            self._link(mention)
        variables: dict[str, Variable] = {}
        for variable in linked:
            variables[name := variable.name] = variable
            if name in self.lagged:
                comment = f"{name} on the step before"
                lag = Variable(f"{name}.JK", Kind.LAG, variable.position, Ref(name), Ref(name), comment, name)
                variables[lag.name] = lag
        constants = {
            name: right.value
            for name, kind in self.kinds.items()
            if kind is Kind.CONSTANT and isinstance(right := self.equations[name].right, Number)
        }
        unsorted = FlatModel(
            file=self.file,
            variables=variables,
            order=(),
            constants=constants,
            arrays={name: tuple(elements.values()) for name, elements in expansion.arrays.items()},
            cautions=cautions,
            shifts=shifts,
            sizes=frozenset(expansion.sizes),
            inputs=expansion.inputs,
            continuous=continuous,
            padding=frozenset(expansion.padding),
        )
        return link(unsorted, _RING_ADVICE, self.log)

    def _variable(self, name: str, kind: Kind) -> Variable:
        equation, initial = self.equations.get(name), self.initials.get(name)
        scalar = equation or initial
        assert scalar
        described = initial if initial and not scalar.comment else scalar
        array, index = self.membership.get(name, ("", ()))
        variable = partial(
            Variable,
            name,
            kind,
            scalar.position,
            comment=described.comment,
            owner=scalar.owner,
            units=described.units,
            array=array,
            index=index,
        )
        if kind is Kind.CONSTANT:
            if initial:
                message = f"{name} is defined twice: it is also a constant, on line {scalar.position.line}; remove one"
                self.log.error(initial.position, message)
            return variable()
        if kind is Kind.LEVEL and not initial and not self._broken(name):
            if scalar.owner:
                message = "this level has no initial value; give it an N card in the macro"
            else:
                message = f"the level {name} has no initial value; add a card such as N {name}=0"
            self.log.error(scalar.position, message)
        if kind is Kind.SUPPLEMENTARY and initial:
            message = f"{name} is a supplementary, so it needs no initial value; remove this card"
            self.log.warn(initial.position, message, kind="N for S")
        step = self._link(equation.right) if equation else None
        start = self._link(initial.right) if initial else ZERO if kind in STATES else None
        return variable(equation=step, initial=start)

    def _link(self, expr: Expr) -> Expr:
        return substitute(expr, self._resolve, self.linked)

    def _resolve(self, use: Ref) -> Expr:
        name = use.name
        kind = self.kinds.get(name)
        if not isinstance(use, WrittenRef):
            return use if kind else self.pieces.get(name, ZERO)
        if kind is None:
            self._undefined(use)
            return ZERO
        if not use.lenient and not self._broken(name):
            self._check(use, kind)
        if use.context == "L" and name in self.expansion.shifted:
            return self.expansion.shifted[name]
        if kind is Kind.RATE and use.context in ("A", "R", "S") and use.timescript not in ("K", "KL"):
            self.lagged.add(name)
            return Ref(f"{name}.JK")
        return Ref(name)

    def _undefined(self, use: WrittenRef) -> None:
        if self._broken(use.name):
            return
        if use.name[0] == "$":
            hint = self.log.suggest(
                use.name, [], "; a name that starts with $ must be defined in the same macro"
            )
        else:
            hint = self.log.suggest(use.name, self.kinds, "; give it an equation or a C card")
        self.log.error(use.position, f"{use.name} is undefined{hint}")

    def _check(self, use: WrittenRef, kind: Kind) -> None:
        name, written = use.name, use.timescript
        if use.context == "N" and "*" in name:
            self.log.error(use.position, "an N equation cannot read a boxcar; use the train's start values")
        elif kind in FIXED or use.context == "N":
            if written and name not in self.expansion.inputs:
                why = f"{name} is {kind.value} and" if kind in FIXED else "a name in an N equation"
                self.log.warn(
                    use.position, f"{why} takes no timescript; write {name}", kind="needless timescript"
                )
        else:
            if use.context == "L":
                strict, group = ("JK" if kind is Kind.RATE else "J"), "level timescript"
            elif kind is Kind.RATE:
                strict, group = ("KL" if written in ("K", "KL") else "JK"), "rate timescript"
            else:
                strict, group = "K", "timescript"
            if written != strict:
                read = name.replace("(", f".{strict}(") if "(" in name else f"{name}.{strict}"
                message = f"{name} is {kind.value}, so here it is read as {read}; write that"
                self.log.warn(use.position, message, kind=group)
        if kind is Kind.SUPPLEMENTARY and use.context != "S":
            message = f"{name} is a supplementary, which only output should read; make it an A card"
            self.log.warn(use.position, message, kind="supplementary read")
