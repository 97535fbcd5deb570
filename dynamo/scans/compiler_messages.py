"""All that the repair knows of the wording of the compiler's messages. A test holds each pattern to the real one."""

import re

from dynamo.ir.diagnostics import Diagnostic
from dynamo.read.decoding import port_call

#: Parts of the warnings that tell of damage, and not merely of loose usage.
SIGNS_OF_DAMAGE = (
    "looks like the rest",
    "operator was lost",
    "only a number",
    "nothing follows",
    "never used",
    "read as a comment",
    "joined to the",
)
_LACKS_A_CARD = re.compile(r"(?:the level )?(\w+) (?:is undefined|is missing|has no initial)")
_UNUSED_TABLE = re.compile(r"the table (\w+) is never used")
_OTHER_LINES = re.compile(r",? (here and|for the \w+) on line \d+| \(likewise .*")
_SUGGESTION = re.compile(r"; did you mean .*")


def tells_of_damage(fault: Diagnostic) -> bool:
    return fault.severity == "error" or any(sign in fault.message for sign in SIGNS_OF_DAMAGE)


def name_that_lacks_a_card(message: str) -> str | None:
    found = _LACKS_A_CARD.match(message)
    return found[1] if found else None


def unused_table(message: str) -> str | None:
    found = _UNUSED_TABLE.match(message)
    return found[1] if found else None


def tells_of_two_cards(message: str) -> bool:
    """Whether it says that one name is defined, or started, by two."""
    return "twice" in message


def reworded_for_scan(message: str) -> str:
    """Without lines of the new deck, which mean nothing beside the scan, and without the advice to repair it."""
    return _OTHER_LINES.sub("", message).replace(f", or let {port_call()} do so", "")


def without_suggestion(message: str) -> str:
    return _SUGGESTION.sub("", message)


def without_advice(message: str) -> str:
    """The problem alone."""
    return message.partition(";")[0]
