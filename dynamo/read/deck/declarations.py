"""What each card defines, and which names are numbers before the run. Card order is free, so this comes first."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from dynamo.ir.diagnostics import DynamoError, Log, Position
from dynamo.ir.model import CONTROLS
from dynamo.ir.settings import misfit
from dynamo.read.deck.arrays import Arrays, Index, Pattern, Vector
from dynamo.read.deck.macros import Macro, defined_by_calls, written_by
from dynamo.read.deck.scope import GLOBAL, Binding, NotWhole, Scope, Whole
from dynamo.read.deck.syntax import (
    Broken,
    Definition,
    Directive,
    Equation,
    Given,
    Literal,
    Name,
    Node,
    Operation,
    OutputList,
    Range,
    Star,
    Statement,
    names_in,
)

#: The types of equation whose variable moves. The last two are the library's.
MOVING = frozenset("LRASBME")


class Defined(NamedTuple):
    """A scalar, or one element of an array, that a card gives an equation of some type or a number."""

    name: str
    subscripts: Index
    type: str
    #: Whether a call on the right side defines it, and not the left side.
    by_call: bool = False


class Declarations:
    def __init__(self, statements: Sequence[Statement], macros: Mapping[str, Macro], log: Log) -> None:
        """This reads only the scalars and the FOR cards, which give the size of everything else."""
        self._macros, self._log = macros, log
        self.arrays = Arrays()
        self.ranges: dict[str, range] = {}
        self.labels: dict[str, int] = {}
        #: Scalars and whole arrays, each with the place of its first card.
        self.places: dict[str, Position] = {}
        #: Names whose definitions were faulty, and have been reported already.
        self.broken: set[str] = set()
        #: The constants that subscripts and limits have used.
        self.sizes: set[str] = set()
        # These three hold scalars and elements.
        self.moving: dict[str, str] = {"TIME": "L"}
        self.initialised: set[str] = set()
        self.numbers: dict[str, float] = {}
        self.note_scalars(statements, GLOBAL)
        for statement in statements:
            if isinstance(statement, Range):
                try:
                    self._declare_range(statement)
                except DynamoError as error:
                    log.absorb(error)

    def is_defined(self, name: str) -> bool:
        return name in self.places or name in self.moving or name in self.numbers or name in CONTROLS

    def is_fixed(self, scalar: str) -> bool:
        return scalar not in self.moving and (scalar in self.numbers or scalar in self.initialised)

    def note_scalars(self, statements: Sequence[Statement], scope: Scope) -> None:
        """Note which scalars move and which have numbers, as subscripts need to know before `declare`."""
        for statement in statements:
            for target, types in written_by(statement, self._macros):
                name = scope.name(target.text)
                self.places.setdefault(name, statement.card.at(target.offset))
                for type_ in types if target.args is None else ():
                    self._note(name, type_)
            match statement:
                case Given(_, "C" | "I", Name(text, args=None), (value,)):
                    self.numbers[scope.name(text)] = value
                case Equation(_, "N", Name(text, args=None), Literal(value)):
                    self.numbers[scope.name(text)] = value

    def _note(self, scalar: str, type_: str) -> None:
        if type_ in MOVING:
            self.moving[scalar] = type_
        elif type_ in ("N", "I"):
            self.initialised.add(scalar)

    def _declare_range(self, statement: Range) -> None:
        card, target, bounds, labels = statement
        where = card.at(target.offset)
        names = tuple(bound for bound in bounds if isinstance(bound, Name))
        valued = any(n.text in self.numbers or self.is_fixed(n.text) or n.text in self.labels for n in names)
        if len(names) == len(bounds) and not labels and not (valued and len(bounds) == 2):
            span, labels = range(1, len(names) + 1), names
        elif len(bounds) != 2:
            raise DynamoError("a range has two bounds, as in FOR I=1,5", where)
        else:
            low, high = (self.integer(bound, Scope(card)) for bound in bounds)
            span = range(low, high + 1)
            if not span:
                raise DynamoError("this range is empty; put the lower bound first", where)
        if labels and len(labels) != _length(span):
            raise DynamoError(f"the range has {_length(span)} elements, but {len(labels)} are named", where)
        if self.ranges.setdefault(target.text, span) != span:
            raise DynamoError(f"{target.text} already has another range; use a new name", where)
        for label, value in zip(labels, span):
            if self.labels.setdefault(label.text, value) != value:
                raise DynamoError(f"{label.text} already names another element", card.at(label.offset))

    def integer(self, node: Node, scope: Scope) -> int:
        """The value of a subscript, bound or limit. The constants that it reads cannot be set afterwards."""
        # The commonest case by far, for it comes once for each element.
        if isinstance(node, Name) and node.text in scope.indices and node.args is None:
            return scope.indices[node.text]
        whole = self.whole(node, scope)
        if isinstance(whole, NotWhole):
            raise DynamoError(self._why_not(*whole), whole.scope.at(whole.node))
        self.sizes |= whole.constants
        return whole.value

    def whole(self, node: Node, scope: Scope) -> Whole | NotWhole:
        match node:
            case Literal(value) if value.is_integer():
                return Whole(int(value))
            case Name(text, args=None) if text in scope.bindings:
                binding = scope.bindings[text]
                return binding.whole or self._constant(binding.name, scope) or NotWhole(node, scope)
            case Name(text, args=None) if text in scope.indices:
                return Whole(scope.indices[text])
            case Name(text, args=None) if text in self.labels:
                return Whole(self.labels[text])
            case Name(text, args=None) if text not in self.ranges:
                return self._constant(text, scope) or NotWhole(node, scope)
            case Operation(operators, args) if set(operators) <= set("+-"):
                total = Whole(0)
                for sign, arg in zip(operators.rjust(len(args), "+"), args):
                    term = self.whole(arg, scope)
                    if isinstance(term, NotWhole):
                        return term
                    value = total.value + term.value if sign == "+" else total.value - term.value
                    total = Whole(value, total.constants | term.constants)
                return total
        return NotWhole(node, scope)

    def _constant(self, name: str, scope: Scope) -> Whole | None:
        """The one rule for what is constant: a plain number is given, and it does not move or is read at the start."""
        if name in self.numbers and self.numbers[name].is_integer() and not self._moves(name, scope):
            return Whole(int(self.numbers[name]), frozenset({name}))
        return None

    def _moves(self, name: str, scope: Scope) -> bool:
        return name in self.moving and not scope.initial

    def _why_not(self, node: Node, scope: Scope) -> str:
        if not isinstance(node, Name) or node.args is not None:
            return "a whole number is needed here, or a FOR variable plus or minus one"
        text, name = node.text, scope.name(node.text)
        if name in self.ranges:
            return f"{text} is a FOR variable that the left side lacks; put it there, or use SUM"
        if self._moves(name, scope):
            return (
                f"{text} changes during the run, so it cannot be a subscript or a limit; "
                "to read a table at a value that moves, use TABHL"
            )
        if name in self.numbers:
            return f"a whole number is needed here, but {text} is {self.numbers[name]:.15g}"
        if self.is_defined(name):
            return f"{text} is not a given number, so it cannot be a subscript or a limit; put it on a C card"
        hint = self._log.suggest(text, [*self.ranges, *self.labels], "; declare it on a FOR card")
        return f"{text} is not a FOR variable, an element's name or a given constant{hint}"

    def index(self, node: Name, scope: Scope) -> Index:
        return tuple([self.integer(arg, scope) for arg in node.args or ()])

    def pattern(self, node: Name, scope: Scope) -> Pattern:
        return tuple(None if isinstance(arg, Star) else self.integer(arg, scope) for arg in node.args or ())

    def scalar(self, name: str, index: Index) -> str:
        return self.arrays.elements[name][index] if index else name

    def vector(self, array: str, node: Name, scope: Scope) -> Vector:
        return self.arrays.vector(array, self.pattern(node, scope), scope.at(node))

    def _variables(self, statement: Statement, local: Collection[str]) -> list[str]:
        """The FOR variables for which a statement is repeated."""
        if isinstance(statement, Definition):
            names = [name.text for arg in statement.target.args or () for name in names_in(arg)]
        elif isinstance(statement, Directive):
            arguments = (name for arg in statement.names[0].args or () for name in names_in(arg))
            names = [name.text for name in arguments if not name.timescript and name.text not in self.places]
        else:
            names = []
        return [name for name in dict.fromkeys(names) if name in self.ranges and name not in local]

    def count(self, statement: Statement, local: Collection[str] = ()) -> int:
        """How many times a statement is repeated, in a macro that has these names of its own."""
        return math.prod(_length(self.ranges[name]) for name in self._variables(statement, local))

    def sets_own_length(self, statement: Statement, scope: Scope) -> bool:
        """Whether it is a table whose values alone say how long it is."""
        if not isinstance(statement, Given) or statement.type != "T":
            return False
        stars = sum(isinstance(arg, Star) for arg in statement.target.args or [Star(0)])
        return stars == 1 and not self._variables(statement, scope.bindings)

    def copies(self, statement: Statement, scope: Scope) -> Iterator[tuple[Index, Scope]]:
        """For each copy of a statement, the subscripts of its left side and its scope."""
        if isinstance(statement, Given) and self.sets_own_length(statement, scope):
            pattern = self.pattern(statement.target, scope) or (None,)
            for place in range(1, len(statement.values) + 1):
                yield tuple(place if i is None else i for i in pattern), scope
            return
        variables = self._variables(statement, scope.bindings)
        for values in product(*[self.ranges[name] for name in variables]):
            inner = scope._replace(indices=dict(zip(variables, values))) if variables else scope
            yield self.index(statement.target, inner) if isinstance(statement, Definition) else (), inner

    def given_numbers(self, given: Given, scope: Scope) -> dict[Index, float]:
        indices = [index for index, _ in self.copies(given, scope)]
        if given.type == "T" and len(given.values) != len(indices):
            raise DynamoError(misfit(len(indices), len(given.values)), scope.at(given.target))
        values = given.values if given.type == "T" else given.values[:1] * len(indices)
        if len(set(indices)) < len(indices):
            raise DynamoError(
                "this card gives some element twice; check its subscripts", scope.at(given.target)
            )
        return {index: value for index, value in zip(indices, values) if index not in given.replaced}

    def definitions(self, statement: Statement, scope: Scope) -> Iterator[Defined]:
        """All that a statement defines, by its left side and by its calls."""
        work = [(statement, scope)]
        while work:
            current, outer = work.pop()
            outputs = list(defined_by_calls(current, self._macros))
            for index, inner in self.copies(current, outer):
                if isinstance(current, Definition):
                    if index in current.replaced:
                        continue
                    if not (name := inner.name(current.target.text)).startswith("#"):
                        yield Defined(name, index, current.type, by_call=current is not statement)
                for output in outputs:
                    if output.macro and output.is_array:
                        work += self._body(output.macro, output.call, inner)
                    elif not (name := inner.name(output.name.text)).startswith("#"):
                        for type_ in output.types:
                            yield Defined(name, self.index(output.name, inner), type_, by_call=True)

    def _body(self, macro: Macro, call: Name, scope: Scope) -> list[tuple[Statement, Scope]]:
        """A macro's statements as this call sees them, but with names that start with # for what is private."""
        bindings = {name: Binding(f"#{macro.name}.{name}") for name in (*macro.private, *macro.parameters)}
        self.note_scalars(macro.body, GLOBAL._replace(bindings=bindings))
        for parameter, arg in zip(macro.parameters, call.args or ()):
            is_whole_name = isinstance(arg, Name) and arg.args is None and parameter in macro.defined
            name = scope.name(arg.text) if isinstance(arg, Name) and is_whole_name else "#"
            bindings[parameter] = Binding(name, whole=self.whole(arg, scope))
        inner = Scope(macro.card, bindings=bindings, initial=scope.initial)
        return [(statement, inner.on(statement)) for statement in macro.body]

    def declare(self, statements: Sequence[Statement], scope: Scope) -> list[Statement]:
        """Note what the statements define. The sound ones are returned."""
        sound: list[Statement] = []
        for statement in statements:
            if isinstance(statement, Broken):
                self.broken.update(map(scope.name, statement.names))
                continue
            try:
                self._declare(statement, scope.on(statement))
            except DynamoError as error:
                self.give_up(statement, scope, error)
            else:
                sound.append(statement)
        return sound

    def give_up(self, statement: Statement, scope: Scope, error: DynamoError) -> None:
        self._log.absorb(error)
        self.broken.update(scope.name(target.text) for target, _ in written_by(statement, self._macros))

    def _declare(self, statement: Statement, scope: Scope) -> None:
        if isinstance(statement, Range | OutputList):
            return
        place = statement.card.at(statement.target.offset if isinstance(statement, Definition) else 0)
        for name, index, type_, _ in self.definitions(statement, scope):
            if name[0] == "$":
                raise DynamoError("a name that starts with $ belongs inside a macro", place)
            if index and name.endswith(")"):
                raise DynamoError(f"{name} is one element, so it takes no subscripts", place)
            if index and name in self.arrays and self.arrays.dimensions(name) != len(index):
                raise DynamoError(f"{name} has another number of subscripts elsewhere", place)
            self._note(self.arrays.add(name, index) if index else name, type_)
        if isinstance(statement, Given):
            name = scope.name(statement.target.text)
            for index, value in self.given_numbers(statement, scope).items():
                if statement.type != "D":
                    self.numbers[self.scalar(name, index)] = value

    def constants_in_subscripts(self, statement: Statement) -> set[str]:
        """Those that choose the elements which a card of numbers or of output names."""
        subscripts: list[Node] = []
        if isinstance(statement, Given):
            subscripts += statement.target.args or ()
        for item in statement.items if isinstance(statement, OutputList) else ():
            array = item.name.text if item.name else ""
            if (
                array in self.arrays
                and item.brackets
                and len(item.brackets[0]) == self.arrays.dimensions(array)
            ):
                subscripts += item.brackets[0]
        wholes = [self.whole(subscript, GLOBAL) for subscript in subscripts]
        return {name for whole in wholes if isinstance(whole, Whole) for name in whole.constants}


def _length(span: range) -> int:
    """Unlike `len`, this takes a range of any size."""
    return span.stop - span.start
