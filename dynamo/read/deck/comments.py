"""A blank ends a statement, so what follows is comment. This tells when it was meant as more of the statement."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.ir.model import FIXED, FlatModel, upper
from dynamo.read.deck.card_types import EQUATIONS, OUTPUTS
from dynamo.read.deck.cards import Card, blanks_advice
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.syntax import Broken, Statement
from dynamo.read.decoding import OPERATORS

# Most of these patterns are seldom needed, so none is compiled at import.
_NAME = r"\$?[^\W\d_]\w*"
_TIMESCRIPT = r"[\w$]\.(?:K|J|JK|KL)\b"
# The words at the start that operators and brackets hold together.
_FORMULA = r"(?:\S*[-+*/^,(]\s+|\S+\s+(?=[-+*/^,()]))*\S*"
_OPERATOR_AND_OPERAND = rf"(?:[-+*/,^]|\*\*)\s*[-(\s]*(?:\.?\d|(?P<name>{_NAME}))"
_ONLY_NUMBERS = r"(?=[-+\d./,]|E[-+]?\d)[-+\d.E/,\s]*\d[.\s/,]*"
_THREE_ENTRIES = r"-?[\d.]+(?:[/,]-?[\d.]+){2}"
_ASSIGNMENT = rf"(?P<separator>[/,]?)\s*(?P<name>{_NAME})(?P<subscripts>\([^()]*\))?\*?\s*=\s*[-+]?\.?\d"
# A name and a small number, added or subtracted. Units have nothing like it.
_OFFSET = rf"\((?:{_NAME}\s*[-+]\s*[\d.]+|[\d.]{{1,3}}\s*[-+]\s*{_NAME})\)"
# A level whose change has no variable in it so far; and the factors that stand before its flows.
_LEVEL_WITHOUT_FLOW = r"[^=]*=[^+-]*\.J[^+-]*[-+](?=.*\bDT\b)(?!.*\.J)"
_ENDS_IN_STEP = r"[-+]\(DT\)$|\(DT/\w+\)$|\(1/\w+\)\(DT\)$|\(DT\)\(1/\w+\)$"


class _Vocabulary(NamedTuple):
    """The words that would mean something in a statement."""

    model: FlatModel
    local: Collection[str]

    def is_known(self, word: str) -> bool:
        return word in self.model.variables or self.is_fixed(word)

    def is_fixed(self, word: str) -> bool:
        """Whether an equation could have it without a timescript."""
        if word in self.local:
            return True
        if variable := self.model.variables.get(word):
            return variable.kind in FIXED
        return word in self.model.arrays or word in BUILTINS


class _Lead(NamedTuple):
    """The start of a comment, as far as it could be a formula."""

    text: str
    #: Whether it is the whole comment, or a wide gap parts it from the rest.
    stands_apart: bool
    has_names: bool
    any_known: bool
    all_known: bool
    #: Whether it has names, and none of them would need a timescript.
    only_constants: bool


def check_comments(
    statements: Sequence[Statement], model: FlatModel, log: Log, local: Collection[str] = ()
) -> None:
    """Warn of each comment that looks like more of its statement. `local` has a macro's own names."""
    vocabulary = _Vocabulary(model, local)
    for card in dict.fromkeys(s.card for s in statements if not isinstance(s, Broken)):
        what = "list" if card.type in OUTPUTS or card.type == "SPEC" else "equation"
        for place, comment in card.tails:
            if not _is_more(card, upper(comment).translate(OPERATORS).strip(), vocabulary):
                continue
            if place.line == card.pieces[-1].place.line:
                problem = (
                    f"a blank ends the statement here, but the comment looks like the rest of the {what}"
                )
                log.warn(card.at(len(card.statement)), f"{problem}; {blanks_advice()}", kind="blank")
            elif card.is_table or not comment.isdigit():  # a comment's last line may well be a year
                problem = f"this line is read as a comment, but it looks like the rest of the {what}"
                advice = "put it on an X card right after the statement, and any comment after that"
                log.warn(place, f"{problem}; {advice}")


def _is_more(card: Card, comment: str, vocabulary: _Vocabulary) -> bool:
    operand = re.match(_OPERATOR_AND_OPERAND, comment)
    if card.type in OUTPUTS:
        return bool(operand) or _is_more_of_list(comment, vocabulary)
    if operand and (operand["name"] is None or vocabulary.is_known(operand["name"])):
        return True
    if re.fullmatch(_ONLY_NUMBERS, comment):
        return True
    if card.type in EQUATIONS or card.type == "EXPND":
        return _is_more_of_equation(card.statement, comment, vocabulary)
    return _is_more_of_numbers(card, comment, vocabulary)


def _is_more_of_list(comment: str, vocabulary: _Vocabulary) -> bool:
    """It is if its first item, and at least half of them all, are names of the model."""
    items = re.split(r"[\s,/]+", re.sub(r"\([^()]*\)", "", comment))
    names = [re.split("[=(.*]", item)[0] for item in items]
    known = [name for name in names if vocabulary.is_known(name)]
    return vocabulary.is_known(names[0]) and 2 * len(known) >= len(names)


def _is_more_of_numbers(card: Card, comment: str, vocabulary: _Vocabulary) -> bool:
    if re.fullmatch(rf"\*\s*{_NAME}", comment):
        return True
    assignment = re.match(_ASSIGNMENT, comment)
    if not assignment:
        return card.is_table and bool(re.match(_THREE_ENTRIES, comment))
    if card.type == "SPEC" or assignment["separator"]:
        return True
    # A comment may recall another value of the card's own constant.
    is_own = card.statement.startswith(f"{assignment['name']}=") and not assignment["subscripts"]
    return vocabulary.is_known(assignment["name"]) and not is_own


def _lead(comment: str, vocabulary: _Vocabulary) -> _Lead:
    formula = re.match(_FORMULA, comment)
    assert formula
    names = re.findall(rf"(?<![\w.]){_NAME}", formula[0])
    known = [name for name in names if vocabulary.is_known(name)]
    return _Lead(
        formula[0],
        stands_apart=formula.end() == len(comment) or comment.startswith("  ", formula.end()),
        has_names=bool(names),
        any_known=bool(known),
        all_known=known == names,
        only_constants=bool(names) and all(map(vocabulary.is_fixed, names)),
    )


def _is_more_of_equation(statement: str, comment: str, vocabulary: _Vocabulary) -> bool:
    lead = _lead(comment, vocabulary)
    function, bracket, _ = lead.text.partition("(")
    is_call = bool(bracket) and function in BUILTINS and (lead.stands_apart or statement.endswith(")"))
    if re.search(_TIMESCRIPT, lead.text):
        # A comment may open with a variable, as in `X.K is the stock`.
        return lead.stands_apart or is_call or lead.text[0] in "+-*/^("
    has_units = bool(re.search(r"\w\s+\(", lead.text))
    if re.match(_OPERATOR_AND_OPERAND, comment):
        if comment.startswith("-") and has_units:
            return False
        # A dash or a star may lead into a definition.
        goes_on = lead.any_known and bool(re.search(r"\w\s*[*+]|\s[-/]\s", lead.text))
        return lead.stands_apart or comment.startswith(("+", "/")) or goes_on
    if lead.text.startswith("("):
        return _is_factor(statement, lead)
    if is_call and lead.all_known:
        return True
    has_operator = bool(re.search(r"\w[*+(]", lead.text))
    return lead.stands_apart and lead.only_constants and has_operator and not has_units


def _is_factor(statement: str, lead: _Lead) -> bool:
    """Units stand in brackets too, so there must be more to show that a bracket is another factor."""
    has_arithmetic = lead.has_names and bool(re.search(r"[-+*]", lead.text))
    if not statement.endswith(")"):
        return lead.only_constants and has_arithmetic
    if lead.only_constants or re.match(_OFFSET, lead.text) or (has_arithmetic and lead.all_known):
        return True
    seems_a_flow = re.search(_ENDS_IN_STEP, statement) or (has_arithmetic and lead.any_known)
    if seems_a_flow and re.match(_LEVEL_WITHOUT_FLOW, statement):
        return True
    has_more_factors = re.search(r"\)\s*[(*]", lead.text) and re.search(r"[+*]|\(\d+/", lead.text)
    return lead.stands_apart and bool(has_more_factors)
