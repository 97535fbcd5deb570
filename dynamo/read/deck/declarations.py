"""What each card defines, and which names are numbers before the run. Card order is free, so this comes first."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from dynamo.ir.diagnostics import DynamoError, Log, Position
from dynamo.ir.model import CONTROLS
from dynamo.ir.settings import misfit
from dynamo.read.deck.arrays import Arrays, Index, Pattern, Row, element_name
from dynamo.read.deck.macros import Macro, defined_by_calls, written_by
from dynamo.read.deck.scope import GLOBAL, Binding, Integer, NotInteger, Scope
from dynamo.read.deck.syntax import (
    Broken,
    Definition,
    Directive,
    Equation,
    Given,
    Item,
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
#: The stand-in for an argument that a macro only reads.
_UNNAMED = "#"


class Defined(NamedTuple):
    """A scalar, or one element of an array, that a card gives an equation of some type or a number."""

    name: str
    subscripts: Index
    type: str
    #: Whether a call on the right side defines it, and not the left side.
    by_call: bool = False


class Declarations:
    """The model's names, and all that is known of each before its equation is expanded."""

    def __init__(self, statements: Sequence[Statement], macros: Mapping[str, Macro], log: Log) -> None:
        """This reads only the scalars and the FOR cards, which give the size of everything else."""
        self._macros, self._log = macros, log
        self.arrays = Arrays()
        self.ranges: dict[str, range] = {}
        #: The subscripts that FOR cards have named.
        self.labels: dict[str, int] = {}
        #: Scalars and whole arrays, each with the place of its first card.
        self.places: dict[str, Position] = {}
        #: Names whose definitions were faulty, and have been reported already.
        self.broken: set[str] = set()
        #: The constants that subscripts and limits have used.
        self.sizes: set[str] = set()
        #: The names that expansion has made up, each with what its macro calls it, if it has one.
        self.hidden: dict[str, str] = {}
        #: Names that start with `$`, but stand outside any macro that defines them.
        self.strays: set[str] = set()
        #: What a macro's own names are called while it is only looked into, and not yet expanded.
        self._stand_ins = {_UNNAMED}
        # These three hold scalars and elements: those that move, with the type of their equation; those
        # that have an initial value; and those that are given a plain number.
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

    # Names

    def global_name(self, node: Name, scope: Scope) -> str:
        """The name that is meant. What its spelling tells is noted, since later stages have only the name."""
        name = scope.name(node)
        if node.car:
            self.arrays.train_of[name] = scope.bound(node.car.train)
        elif node.is_private and node.text not in scope.bindings:
            self.strays.add(name)
        return name

    def is_defined(self, name: str) -> bool:
        return name in self.places or name in self.moving or name in self.numbers or name in CONTROLS

    def is_fixed(self, scalar: str) -> bool:
        return scalar not in self.moving and (scalar in self.numbers or scalar in self.initialised)

    def is_broken(self, name: str) -> bool:
        """Whether a fault has been reported in its definition, or in that of its array or train."""
        return bool(self.broken) and (name in self.broken or self.arrays.whole_of(name) in self.broken)

    def is_hidden(self, name: str) -> bool:
        return self.arrays.whole_of(name) in self.hidden

    def visible(self, names: Iterable[str]) -> Iterator[str]:
        """Those of the names that a modeller could have meant."""
        for name in names:
            if not (self.is_hidden(name) or name in self._stand_ins or name in self.arrays.slices):
                yield name

    def as_written(self, name: str, timescript: str = "") -> str:
        """A scalar as a card has it: a macro's by its private name, and a timescript before any subscripts."""
        element = self.arrays.subscripted.get(name)
        whole = element.array if element else name
        written = self.hidden.get(whole) or whole
        if timescript:
            written += f".{timescript}"
        return element_name(written, element.subscripts) if element else written

    def scalar(self, name: str, index: Index) -> str:
        """The name of an element, or without subscripts the name itself."""
        return self.arrays.elements[name][index] if index else name

    # Declaring

    def note_scalars(self, statements: Sequence[Statement], scope: Scope) -> None:
        """Note which scalars move and which have numbers, as subscripts need to know before `declare`."""
        for statement in statements:
            for target, types in written_by(statement, self._macros):
                name = self.global_name(target, scope)
                self.places.setdefault(name, statement.card.at(target.offset))
                if target.args is None:
                    for type_ in types:
                        self._note_type(name, type_)
            match statement:
                case Given(type="C" | "I", target=Name(args=None) as target, values=(value,)):
                    self.numbers[scope.name(target)] = value
                case Equation(type="N", target=Name(args=None) as target, right=Literal(value)):
                    self.numbers[scope.name(target)] = value

    def _note_type(self, scalar: str, type_: str) -> None:
        if type_ in MOVING:
            self.moving[scalar] = type_
        elif type_ in ("N", "I"):
            self.initialised.add(scalar)

    def _declare_range(self, statement: Range) -> None:
        card, variable = statement.card, statement.target.text
        place = card.at(statement.target.offset)
        if labels := self._labels_for_bounds(statement):
            span = range(1, len(labels) + 1)
        elif len(statement.bounds) == 2:
            low, high = (self.integer(bound, Scope(card)) for bound in statement.bounds)
            span, labels = range(low, high + 1), statement.elements
        else:
            raise DynamoError("a range has two bounds, as in FOR I=1,5", place)
        if not span:
            raise DynamoError("this range is empty; put the lower bound first", place)
        if labels and len(labels) != _length(span):
            raise DynamoError(f"the range has {_length(span)} elements, but {len(labels)} are named", place)
        if self.ranges.setdefault(variable, span) != span:
            raise DynamoError(f"{variable} already has another range; use a new name", place)
        for label, value in zip(labels, span):
            if self.labels.setdefault(label.text, value) != value:
                raise DynamoError(f"{label.text} already names another element", card.at(label.offset))

    def _labels_for_bounds(self, statement: Range) -> tuple[Name, ...]:
        """Those of `FOR SEX=MALE,FEMALE`. Two names are bounds after all, if either has a value."""
        names = tuple(bound for bound in statement.bounds if isinstance(bound, Name))
        if statement.elements or len(names) < len(statement.bounds):
            return ()
        if len(names) == 2 and any(self._has_value(name.text) for name in names):
            return ()
        return names

    def _has_value(self, name: str) -> bool:
        return name in self.numbers or self.is_fixed(name) or name in self.labels

    def declare(self, statements: Sequence[Statement], scope: Scope) -> list[Statement]:
        """Note what the statements define. The sound ones are returned."""
        sound: list[Statement] = []
        for statement in statements:
            if isinstance(statement, Broken):
                self.broken.update(map(scope.bound, statement.names))
                continue
            try:
                self._declare(statement, scope.on(statement))
            except DynamoError as error:
                self.give_up(statement, scope, error)
            else:
                sound.append(statement)
        return sound

    def give_up(self, statement: Statement, scope: Scope, error: DynamoError) -> None:
        """Report a statement's fault, and see that no use of its names is reported too."""
        self._log.absorb(error)
        self.broken.update(scope.name(target) for target, _ in written_by(statement, self._macros))

    def _declare(self, statement: Statement, scope: Scope) -> None:
        if isinstance(statement, Range | OutputList):
            return
        place = statement.card.at(statement.target.offset if isinstance(statement, Definition) else 0)
        for defined in self.definitions(statement, scope):
            name, index = defined.name, defined.subscripts
            if name in self.strays:
                raise DynamoError("a name that starts with $ belongs inside a macro", place)
            if index and name in self.arrays.subscripted:
                raise DynamoError(f"{name} is one element, so it takes no subscripts", place)
            if index and name in self.arrays and self.arrays.dimensions(name) != len(index):
                raise DynamoError(f"{name} has another number of subscripts elsewhere", place)
            self._note_type(self.arrays.add(name, index) if index else name, defined.type)
        if isinstance(statement, Given):
            numbers = self.given_numbers(statement, scope)
            if statement.type != "D":  # whose number is no value, but a standard deviation
                name = scope.name(statement.target)
                self.numbers |= {self.scalar(name, index): value for index, value in numbers.items()}

    # Subscripts

    def integer(self, node: Node, scope: Scope) -> int:
        """The value of a subscript, bound or limit. The constants that it reads cannot be set afterwards."""
        # The commonest case by far, for it comes once for each element.
        if isinstance(node, Name) and node.text in scope.indices and node.args is None:
            return scope.indices[node.text]
        found = self.try_integer(node, scope)
        if isinstance(found, NotInteger):
            raise DynamoError(self._why_no_integer(found.node, found.scope), found.scope.at(found.node))
        self.sizes |= found.constants
        return found.value

    def try_integer(self, node: Node, scope: Scope) -> Integer | NotInteger:
        """The same, but nothing is noted or raised."""
        match node:
            case Literal(value) if value.is_integer():
                return Integer(int(value))
            case Name(text, args=None) if text in scope.bindings:
                binding = scope.bindings[text]
                return binding.as_integer or self._constant(binding.name, scope) or NotInteger(node, scope)
            case Name(text, args=None) if text in scope.indices:
                return Integer(scope.indices[text])
            case Name(text, args=None) if text in self.labels:
                return Integer(self.labels[text])
            case Name(text, args=None) if text not in self.ranges:
                return self._constant(text, scope) or NotInteger(node, scope)
            case Operation(operators, args) if set(operators) <= set("+-"):
                total = Integer(0)
                # The first term has no operator, unless it stands alone after a sign.
                for sign, arg in zip(operators.rjust(len(args), "+"), args):
                    term = self.try_integer(arg, scope)
                    if isinstance(term, NotInteger):
                        return term
                    value = total.value + term.value if sign == "+" else total.value - term.value
                    total = Integer(value, total.constants | term.constants)
                return total
        return NotInteger(node, scope)

    def _constant(self, name: str, scope: Scope) -> Integer | None:
        """The one rule for what is constant: a plain number is given, and it does not move or is read at the start."""
        if name in self.numbers and self.numbers[name].is_integer() and not self._moves(name, scope):
            return Integer(int(self.numbers[name]), frozenset({name}))
        return None

    def _moves(self, name: str, scope: Scope) -> bool:
        return name in self.moving and not scope.initial

    def _why_no_integer(self, node: Node, scope: Scope) -> str:
        if not isinstance(node, Name) or node.args is not None:
            return "a whole number is needed here, or a FOR variable plus or minus one"
        text, name = node.text, scope.name(node)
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

    def row(self, array: str, node: Name, scope: Scope) -> Row:
        return self.arrays.row(array, self.pattern(node, scope), scope.at(node))

    def item_subscripts(self, item: Item) -> tuple[Node, ...] | None:
        """The first brackets of an output's item, if they fit its array, and so are no format or scale."""
        if not item.name or item.name.text not in self.arrays or not item.brackets:
            return None
        return item.brackets[0] if len(item.brackets[0]) == self.arrays.dimensions(item.name.text) else None

    def constants_in_subscripts(self, statement: Statement) -> set[str]:
        """Those that choose the elements which a card of numbers or of output names."""
        subscripts: list[Node] = []
        if isinstance(statement, Given):
            subscripts += statement.target.args or ()
        elif isinstance(statement, OutputList):
            for item in statement.items:
                subscripts += self.item_subscripts(item) or ()
        found = [self.try_integer(subscript, GLOBAL) for subscript in subscripts]
        return {name for each in found if isinstance(each, Integer) for name in each.constants}

    # The copies of a statement: one for each value of its FOR variables

    def _for_variables(self, statement: Statement, local: Collection[str]) -> list[str]:
        if isinstance(statement, Definition):
            names = [name.text for arg in statement.target.args or () for name in names_in(arg)]
        elif isinstance(statement, Directive):
            arguments = (name for arg in statement.names[0].args or () for name in names_in(arg))
            names = [name.text for name in arguments if not name.timescript and name.text not in self.places]
        else:
            names = []
        return [name for name in dict.fromkeys(names) if name in self.ranges and name not in local]

    def count_copies(self, statement: Statement, local: Collection[str] = ()) -> int:
        """How many times a statement is repeated, in a macro that has these names of its own."""
        return math.prod(_length(self.ranges[name]) for name in self._for_variables(statement, local))

    def sets_own_length(self, statement: Statement, scope: Scope) -> bool:
        """Whether it is a table whose values alone say how long it is, as `T Y=1/2` and `T Y(*,3)=1/2` are."""
        if not isinstance(statement, Given) or statement.type != "T":
            return False
        subscripts = statement.target.args or ()
        stars = [subscript for subscript in subscripts if isinstance(subscript, Star)]
        is_one_row = not subscripts or len(stars) == 1
        return is_one_row and not self._for_variables(statement, scope.bindings)

    def copies(self, statement: Statement, scope: Scope) -> Iterator[tuple[Index, Scope]]:
        """For each copy of a statement, the subscripts of its left side and its scope."""
        if isinstance(statement, Equation) and statement.target.args is None:  # the commonest case
            yield (), scope
            return
        if isinstance(statement, Given) and self.sets_own_length(statement, scope):
            pattern = self.pattern(statement.target, scope) or (None,)
            for place in range(1, len(statement.values) + 1):
                yield tuple(place if i is None else i for i in pattern), scope
            return
        variables = self._for_variables(statement, scope.bindings)
        for values in product(*[self.ranges[name] for name in variables]):
            inner = scope._replace(indices=dict(zip(variables, values))) if variables else scope
            index = self.index(statement.target, inner) if isinstance(statement, Definition) else ()
            yield index, inner

    def given_numbers(self, given: Given, scope: Scope) -> dict[Index, float]:
        """The number of each element. A T card has one for each, and any other card gives its first to all."""
        indices = [index for index, _ in self.copies(given, scope)]
        if given.type == "T" and len(given.values) != len(indices):
            raise DynamoError(misfit(len(indices), len(given.values)), scope.at(given.target))
        if len(set(indices)) < len(indices):
            message = "this card gives some element twice; check its subscripts"
            raise DynamoError(message, scope.at(given.target))
        values = given.values if given.type == "T" else (given.values[0],) * len(indices)
        return {index: value for index, value in zip(indices, values) if index not in given.replaced}

    def definitions(self, statement: Statement, scope: Scope) -> Iterator[Defined]:
        """All that a statement defines, by its left side and by its calls."""
        work = [(statement, scope)]
        while work:
            current, outer = work.pop()
            arguments = list(defined_by_calls(current, self._macros))
            for index, inner in self.copies(current, outer):
                if isinstance(current, Definition):
                    if index in current.replaced:
                        continue
                    name = inner.name(current.target)
                    if name not in self._stand_ins:
                        yield Defined(name, index, current.type, by_call=current is not statement)
                for argument in arguments:
                    name = inner.name(argument.name)
                    if argument.macro and argument.is_array:
                        # Only the macro's own cards tell which elements it defines.
                        work += self._look_into(argument.macro, argument.call, inner)
                    elif name not in self._stand_ins:
                        for type_ in argument.types:
                            yield Defined(name, self.index(argument.name, inner), type_, by_call=True)

    def _look_into(self, macro: Macro, call: Name, scope: Scope) -> list[tuple[Statement, Scope]]:
        """A macro's statements as this call sees them, with stand-ins for all but the arguments that it defines."""
        bindings = {name: Binding(f"#{macro.name}.{name}") for name in (*macro.private, *macro.parameters)}
        self._stand_ins.update(binding.name for binding in bindings.values())
        self.note_scalars(macro.body, GLOBAL._replace(bindings=bindings))
        for parameter, arg in zip(macro.parameters, call.args or ()):
            name = _UNNAMED
            if parameter in macro.defined and isinstance(arg, Name) and arg.args is None:
                name = scope.name(arg)
            bindings[parameter] = Binding(name, as_integer=self.try_integer(arg, scope))
        inner = Scope(macro.card, bindings=bindings, initial=scope.initial)
        return [(statement, inner.on(statement)) for statement in macro.body]


def _length(span: range) -> int:
    """Unlike `len`, this takes a range of any size."""
    return span.stop - span.start
