"""What the notes of several analyses share."""

from dynamo.ir.diagnostics import DynamoError


def cause(error: DynamoError) -> str:
    """What went wrong, without the advice."""
    return error.diagnostics[-1].message.partition(";")[0]
