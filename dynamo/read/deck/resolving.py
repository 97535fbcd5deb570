"""From scalar equations to variables: each gets its initial value, and each name and timescript is checked."""

from dynamo.ir.diagnostics import Log, Position
from dynamo.ir.expressions import ONE, ZERO, Expr, Number, Ref, substitute
from dynamo.ir.model import CONTROLS, FIXED, PERIODS, STATES, FlatModel, Kind, Variable
from dynamo.read.deck.declarations import Declarations
from dynamo.read.deck.scalars import Expansion, Scalar, WrittenRef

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
#: With one of these, a rate is read as it is on this step, and with any other as it was on the step before.
_THIS_STEP = ("K", "KL")


def resolve_names(
    expansion: Expansion, declared: Declarations, log: Log, *, file: str, continuous: bool
) -> FlatModel:
    """The model, ready to be linked. If the log has errors afterwards, it is good only for further checks."""
    return _Resolver(expansion, declared, file, log).model(continuous)


class _Resolver:
    def __init__(self, expansion: Expansion, declared: Declarations, file: str, log: Log) -> None:
        self._expansion, self._declared, self._file, self._log = expansion, declared, file, log
        self._equations: dict[str, Scalar] = {}
        self._initials: dict[str, Scalar] = {}
        #: Every variable, in deck order.
        self._kinds: dict[str, Kind] = {}
        #: The rates whose value on the step before is read.
        self._lagged: set[str] = set()
        self._postponed: dict[str, Expr] = {}
        self._resolved_nodes: dict[int, Expr] = {}
        self._arrays = {
            array: dict(sorted(declared.arrays.elements[array].items()))
            for array in declared.visible(declared.arrays.elements)
        }
        self._homes = {
            element: (array, index)
            for array, elements in self._arrays.items()
            for index, element in elements.items()
        }
        for scalar in expansion.scalars:
            self._enter(scalar)
        for scalar in expansion.scalars:
            if scalar is self._defining(scalar.name):
                self._kinds[scalar.name] = _KINDS[scalar.type]
        self._supply_controls()

    def _defining(self, name: str) -> Scalar:
        """A variable's equation or number; for a computed constant, its N equation."""
        return self._equations.get(name) or self._initials[name]

    def _enter(self, scalar: Scalar) -> None:
        name, is_initial = scalar.name, scalar.type == "N"
        entered = self._initials if is_initial else self._equations
        first = entered.setdefault(name, scalar)
        if first is not scalar:
            twice = "is given an initial value twice" if is_initial else "is defined twice"
            written = self._declared.as_written(name)
            is_one_card = first.position == scalar.position
            where = "by this card" if is_one_card else f"here and on line {first.position.line}"
            self._log.error(scalar.position, f"{written} {twice}, {where}; remove or rename one")
            self._expansion.mentions.append(scalar.right)
        elif name == "TIME" and not is_initial:
            self._log.error(scalar.position, "TIME has no equation; give only its start, as in N TIME=1900")

    def _supply_controls(self) -> None:
        """TIME starts at 0, and a period is 0, unless the deck says otherwise. DT and LENGTH must be given."""
        nowhere = Position(self._file)
        self._equations.pop("TIME", None)
        self._initials.setdefault("TIME", Scalar("TIME", "N", ZERO, nowhere))
        self._kinds["TIME"] = Kind.TIME
        for name in CONTROLS:
            if name in self._kinds:
                continue
            if name not in PERIODS and not self._declared.is_broken(name):
                self._log.error(nowhere, f"{name} is missing; add a card such as SPEC DT=.25/LENGTH=100")
            self._equations[name] = Scalar(name, "C", ONE if name == "DT" else ZERO, nowhere)
            self._kinds[name] = Kind.CONSTANT
        dt = self._defining("DT")
        if self._kinds["DT"] not in FIXED or (isinstance(dt.right, Number) and dt.right.value <= 0):
            self._log.error(dt.position, "DT must be a positive constant, given on a SPEC, C or N card")

    def model(self, continuous: bool) -> FlatModel:
        expansion = self._expansion
        for stand_in, expr in reversed(expansion.postponed.items()):
            self._postponed[stand_in] = self._resolved(expr)
        variables = [self._variable(name, kind) for name, kind in self._kinds.items()]
        cautions = tuple(
            caution._replace(excess=self._resolved(caution.excess), value=self._resolved(caution.value))
            for caution in expansion.cautions
        )
        shifts = {name: self._resolved(period) for name, period in expansion.shifts.items()}
        for mention in expansion.mentions:
            self._resolved(mention)
        return FlatModel(
            file=self._file,
            variables=self._with_lags(variables),
            order=(),
            constants={
                name: scalar.right.value
                for name, scalar in self._equations.items()
                if scalar.type == "C" and isinstance(scalar.right, Number)
            },
            arrays={array: tuple(elements.values()) for array, elements in self._arrays.items()},
            cautions=cautions,
            shifts=shifts,
            sizes=frozenset(self._declared.sizes),
            inputs=expansion.inputs,
            continuous=continuous,
            padding=frozenset(expansion.padding),
        )

    def _with_lags(self, variables: list[Variable]) -> dict[str, Variable]:
        """By name, with a state after each rate whose previous value is read."""
        by_name = {}
        for variable in variables:
            name = variable.name
            by_name[name] = variable
            if name in self._lagged:
                by_name[_lag_name(name)] = Variable(
                    _lag_name(name),
                    Kind.LAG,
                    variable.position,
                    equation=Ref(name),
                    initial=Ref(name),
                    comment=f"{name} on the step before",
                    owner=name,
                )
        return by_name

    def _variable(self, name: str, kind: Kind) -> Variable:
        scalar, initial_scalar = self._defining(name), self._initials.get(name)
        self._check_initial_value(scalar, kind, initial_scalar)
        equation = initial = None
        if kind is not Kind.CONSTANT:
            if name in self._equations:
                equation = self._resolved(scalar.right)
            if initial_scalar:
                initial = self._resolved(initial_scalar.right)
            elif kind in STATES:
                initial = ZERO
        described = initial_scalar if initial_scalar and not scalar.comment else scalar
        array, index = self._homes.get(name, ("", ()))
        return Variable(
            name,
            kind,
            scalar.position,
            equation=equation,
            initial=initial,
            comment=described.comment,
            owner=scalar.owner,
            units=described.units,
            array=array,
            index=index,
        )

    def _check_initial_value(self, scalar: Scalar, kind: Kind, initial: Scalar | None) -> None:
        name, as_written = scalar.name, self._declared.as_written
        if initial and kind is Kind.CONSTANT:
            problem = f"{as_written(name)} is defined twice: it is also a constant"
            self._log.error(initial.position, f"{problem}, on line {scalar.position.line}; remove one")
        elif initial and kind is Kind.SUPPLEMENTARY:
            problem = f"{as_written(name)} is a supplementary, so it needs no initial value"
            self._log.warn(initial.position, f"{problem}; remove this card", kind="N for S")
        elif not initial and kind is Kind.LEVEL and not self._declared.is_broken(name):
            if scalar.owner:
                message = "this level has no initial value; give it an N card in the macro"
            else:
                message = f"the level {name} has no initial value; add a card such as N {name}=0"
            self._log.error(scalar.position, message)

    def _resolved(self, expr: Expr) -> Expr:
        return substitute(expr, self._meaning, self._resolved_nodes)

    def _meaning(self, ref: Ref) -> Expr:
        """What a reference reads. One that has a fault reads 0, so that the checks can go on."""
        name = ref.name
        kind = self._kinds.get(name)
        if not isinstance(ref, WrittenRef):
            return ref if kind else self._postponed.get(name, ZERO)
        is_reported = self._declared.is_broken(name)
        if kind is None:
            if not is_reported:
                self._report_undefined(ref)
            return ZERO
        if not ref.lenient and not is_reported:
            self._check_reference(ref, kind)
        if ref.context == "L" and name in self._expansion.shifted:
            return self._expansion.shifted[name]
        if kind is Kind.RATE and ref.context in ("A", "R", "S") and ref.timescript not in _THIS_STEP:
            self._lagged.add(name)
            return Ref(_lag_name(name))
        return Ref(name)

    def _report_undefined(self, ref: WrittenRef) -> None:
        if ref.name in self._declared.strays:
            hint = "; a name that starts with $ must be defined in the same macro"
        else:
            known = self._declared.visible(self._kinds)
            hint = self._log.suggest(ref.name, known, "; give it an equation or a C card")
        self._log.error(ref.position, f"{ref.name} is undefined{hint}")

    def _check_reference(self, ref: WrittenRef, kind: Kind) -> None:
        as_written = self._declared.as_written
        if ref.context == "N" and ref.name in self._declared.arrays.train_of:
            self._log.error(ref.position, "an N equation cannot read a boxcar; use the train's start values")
        elif kind in FIXED or ref.context == "N":
            # DYNASTAT writes the input of a D card as if it moved.
            if ref.timescript and ref.name not in self._expansion.inputs:
                name = as_written(ref.name)
                subject = f"{name} is {kind.value} and" if kind in FIXED else "a name in an N equation"
                message = f"{subject} takes no timescript; write {name}"
                self._log.warn(ref.position, message, kind="needless timescript")
        else:
            proper, rule = _proper_timescript(ref, kind)
            if ref.timescript != proper:
                name, read = as_written(ref.name), as_written(ref.name, proper)
                message = f"{name} is {kind.value}, so here it is read as {read}; write that"
                self._log.warn(ref.position, message, kind=rule)
        if kind is Kind.SUPPLEMENTARY and ref.context != "S":
            problem = f"{as_written(ref.name)} is a supplementary, which only output should read"
            self._log.warn(ref.position, f"{problem}; make it an A card", kind="supplementary read")


def _lag_name(rate: str) -> str:
    return f"{rate}.JK"


def _proper_timescript(ref: WrittenRef, kind: Kind) -> tuple[str, str]:
    """That of a variable which moves, and a name for the rule. Slips against one rule make one warning."""
    if ref.context == "L":
        return "JK" if kind is Kind.RATE else "J", "level timescript"
    if kind is Kind.RATE:
        return "KL" if ref.timescript in _THIS_STEP else "JK", "rate timescript"
    return "K", "timescript"
