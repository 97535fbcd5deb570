"""The boxcar trains of 1963, written out as levels that a pulse shifts along."""

from collections.abc import Sequence

from dynamo.ir.diagnostics import DynamoError
from dynamo.ir.expressions import Expr, Number, Ref, chain
from dynamo.ir.settings import misfit
from dynamo.read.deck.calls import CallExpander, CallSite
from dynamo.read.deck.cards import split_units
from dynamo.read.deck.scalars import Scalar, WrittenRef
from dynamo.read.deck.scope import Scope
from dynamo.read.deck.syntax import Definition, Equation, Given, Name, Statement


class Trains:
    """The B cards of a model, each with the card that loads it."""

    def __init__(self, statements: Sequence[Statement], caller: CallExpander) -> None:
        self._caller = caller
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
                caller.log.absorb(error)
                caller.result.broken.add(name)
                del self._trains[name]

    def _declare(self, name: str, train: Equation) -> None:
        match train.right:
            case Name("BOXLIN" | "BOXCYC", args=(length, _)):
                count = self._caller.declared.integer(length, Scope(train.card))
            case _:
                message = "a B card reads NAME=BOXLIN(CARS,INTERVAL) or NAME=BOXCYC(CARS,INTERVAL)"
                raise DynamoError(message, train.card.at(train.right.offset))
        if count < 1:
            raise DynamoError("a train needs at least one car", train.card.at(length.offset))
        cars = self._caller.arrays.elements[name] = {(i,): f"{name}*{i}" for i in range(1, count + 1)}
        self._caller.declared.places.update(dict.fromkeys(cars.values(), train.card.position))

    def write(self) -> None:
        for name, train in self._trains.items():
            try:
                self._write(name, train)
            except DynamoError as error:
                self._caller.log.absorb(error)
                self._caller.result.broken.add(name)

    def _write(self, name: str, train: Equation) -> None:
        caller, position = self._caller, train.card.at(0)
        cars = list(caller.arrays.elements[name].values())
        starts = self._starts(name, train, len(cars))
        assert isinstance(train.right, Name)
        site = CallSite(caller, train.right, Scope(train.card, "A", owner=name))
        site.shift([Ref(car) for car in cars], delayed=False, cyclic=train.right.text == "BOXCYC")
        for car, start in zip(cars, starts):
            if car not in caller.declared.moving:
                kept, comment = WrittenRef(car, position, "J", "L"), train.card.comment
                caller.add(Scalar(car, "L", kept, position, comment, units=split_units(comment)[1]))
            caller.add(Scalar(car, "N", start, position))

    def _starts(self, name: str, train: Equation, count: int) -> list[Expr]:
        match self._loads[name]:
            case [Given(card, "T", _, values)]:
                if len(values) != count:
                    raise DynamoError(
                        f"the train {name} has {count} cars: {misfit(count, len(values))}", card.at(0)
                    )
                return [Number(value) for value in values]
            case [Equation(card, "N", _, Name("BOXLOAD", args=(first, second)))]:
                scope = Scope(card, "N", owner=name, initial=True)
                return [chain("*", *(self._caller.expression(arg, scope) for arg in (first, second)))] * count
        message = (
            f"the train {name} needs one card of start values: C {name}*=1/2/... or N {name}=BOXLOAD(P,Q)"
        )
        raise DynamoError(message, train.card.at(0))
