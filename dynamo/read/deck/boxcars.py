"""The boxcar trains of 1963, written out as levels that a pulse shifts along."""

from collections.abc import Sequence

from dynamo.ir.diagnostics import DynamoError
from dynamo.ir.expressions import Expr, Number, Ref, chain
from dynamo.ir.settings import misfit
from dynamo.read.deck.calls import CallExpander, CallSite
from dynamo.read.deck.cards import split_units
from dynamo.read.deck.scalars import Scalar, WrittenRef
from dynamo.read.deck.scope import GLOBAL, Scope
from dynamo.read.deck.syntax import Definition, Equation, Given, Name, Statement


class Trains:
    """The B cards of a model, each with the card that loads it. Making this declares their cars."""

    def __init__(self, statements: Sequence[Statement], expander: CallExpander) -> None:
        self._expander, self._declared = expander, expander.declared
        self._trains = {s.target.text: s for s in statements if isinstance(s, Equation) and s.type == "B"}
        self._loads: dict[str, list[Definition]] = {name: [] for name in self._trains}
        #: The statements that are no business of the trains.
        self.others: list[Statement] = []
        for statement in statements:
            if not isinstance(statement, Definition) or statement.target.text not in self._trains:
                self.others.append(statement)
            elif statement is not self._trains[statement.target.text]:
                self._loads[statement.target.text].append(statement)
        for name, train in list(self._trains.items()):
            try:
                self._declare(name, train)
            except DynamoError as error:
                self._declared.give_up(train, GLOBAL, error)
                del self._trains[name]

    def _declare(self, name: str, train: Equation) -> None:
        match train.right:
            case Name("BOXLIN" | "BOXCYC", args=(length, _)):
                count = self._declared.integer(length, Scope(train.card))
            case _:
                message = "a B card reads NAME=BOXLIN(CARS,INTERVAL) or NAME=BOXCYC(CARS,INTERVAL)"
                raise DynamoError(message, train.card.at(train.right.offset))
        if count < 1:
            raise DynamoError("a train needs at least one car", train.card.at(length.offset))
        cars = self._declared.arrays.add_train(name, count)
        self._declared.places.update(dict.fromkeys(cars, train.card.position))

    def write(self) -> None:
        """Add the cars' equations and initial values to the expansion."""
        for name, train in self._trains.items():
            try:
                self._write(name, train)
            except DynamoError as error:
                self._declared.give_up(train, GLOBAL, error)

    def _write(self, name: str, train: Equation) -> None:
        cars = list(self._declared.arrays.elements[name].values())
        starts = self._starts(name, train, len(cars))
        assert isinstance(train.right, Name)
        site = CallSite(self._expander, train.right, Scope(train.card, "A", owner=name))
        site.shift([Ref(car) for car in cars], at_start=True, cyclic=train.right.text == "BOXCYC")
        scalars, position, comment = self._expander.expansion.scalars, train.card.at(0), train.card.comment
        _, units = split_units(comment)
        for car, start in zip(cars, starts):
            if car not in self._declared.moving:
                # A car with no equation of its own holds what the shift leaves in it.
                held = WrittenRef(car, position, timescript="J", context="L")
                scalars.append(Scalar(car, "L", held, position, comment, units))
            scalars.append(Scalar(car, "N", start, position))

    def _starts(self, name: str, train: Equation, count: int) -> list[Expr]:
        match self._loads[name]:
            case [Given(card, type="T", values=values)]:
                if len(values) != count:
                    message = f"the train {name} has {count} cars: {misfit(count, len(values))}"
                    raise DynamoError(message, card.at(0))
                return [Number(value) for value in values]
            case [Equation(card, type="N", right=Name("BOXLOAD", args=(first, second)))]:
                scope = Scope(card, "N", owner=name, initial=True)
                factors = [self._expander.expression(arg, scope) for arg in (first, second)]
                return [chain("*", *factors)] * count
        forms = f"C {name}*=1/2/... or N {name}=BOXLOAD(P,Q)"
        raise DynamoError(f"the train {name} needs one card of start values: {forms}", train.card.at(0))
