"""What the notes of several analyses share."""

from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from dynamo.explain.question import Question
from dynamo.ir.diagnostics import DynamoError, listed
from dynamo.ir.interface import option, worded

MODES_IGNORE_INPUTS = "the modes are the same whatever is disturbed or observed"
#: A note names at most so many of the other places at which it holds.
MOST_LIKEWISE = 3

Place = TypeVar("Place")


class Note(NamedTuple):
    """Notes on one topic say the same, but for their numbers and names."""

    topic: str
    text: str


def own_topics(texts: Iterable[str]) -> list[Note]:
    """Notes that are the same only if they read the same."""
    return [Note(topic=text, text=text) for text in texts]


class GatheredNotes(Generic[Place]):
    """The notes on several linear models, with each topic once."""

    def __init__(self) -> None:
        self._texts: dict[str, str] = {}
        self._places: dict[str, list[Place]] = {}

    def add(self, place: Place, notes: Iterable[Note]) -> None:
        for topic, text in dict(notes).items():
            self._texts.setdefault(topic, text)
            self._places.setdefault(topic, []).append(place)

    def __iter__(self) -> Iterator[tuple[str, list[Place]]]:
        """Each note as it first read, and all the places at which it holds."""
        return ((text, self._places[topic]) for topic, text in self._texts.items())


def likewise(others: Iterable[str]) -> str:
    return listed(others, MOST_LIKEWISE)


def cause(error: DynamoError) -> str:
    """What went wrong, without the advice that follows a semicolon."""
    return error.diagnostics[-1].message.partition(";")[0]


def with_context(error: DynamoError, changes: str) -> DynamoError:
    """The same error, saying under which changes it arose."""
    return type(error)(d._replace(message=f"with {changes}, {d.message}") for d in error.diagnostics)


def all_rows() -> str:
    """For a summary: where the rest is."""
    return f"{worded(python='.rows', shell='--format csv')} gives them all."


def unused_inputs_and_outputs(question: Question, why: str) -> list[str]:
    """A note, if inputs or outputs were named where they can have no effect."""
    signals = {"inputs": question.inputs, "outputs": question.outputs}
    named = [option(keyword) for keyword, names in signals.items() if names is not None]
    return [f"{' and '.join(named)} had no effect: {why}."] if named else []
