"""What the notes of several analyses share."""

from dynamo.explain.question import Question
from dynamo.ir.diagnostics import DynamoError
from dynamo.ir.interface import option

MODES_IGNORE_SIGNALS = "the modes are the same whatever is disturbed or observed"


def cause(error: DynamoError) -> str:
    """What went wrong, without the advice."""
    return error.diagnostics[-1].message.partition(";")[0]


def unused_signals(question: Question, why: str) -> list[str]:
    """A note, if inputs or outputs were named where they can have no effect."""
    signals = {"inputs": question.inputs, "outputs": question.outputs}
    named = [option(keyword) for keyword, names in signals.items() if names]
    return [f"{' and '.join(named)} had no effect: {why}."] if named else []
