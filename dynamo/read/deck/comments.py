"""A blank ends a statement, so what follows is comment. This tells when it was meant as more of the statement."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from dynamo.ir.diagnostics import Log
from dynamo.ir.model import FIXED, FlatModel, upper
from dynamo.read.deck.cards import EQUATIONS, OPERATORS, OUTPUTS, Card, blanks_advice
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.syntax import Broken, Statement

_NAME = r"\$?[^\W\d_]\w*"
_TIMESCRIPT = r"[\w$]\.(?:K|J|JK|KL)\b"
# The words at the start that operators and brackets hold together.
_FORMULA = re.compile(r"(?:\S*[-+*/^,(]\s+|\S+\s+(?=[-+*/^,()]))*\S*")
_OPERAND = re.compile(rf"(?:[-+*/,^]|\*\*)\s*[-(\s]*(?:\.?\d|({_NAME}))")
_NUMBERS = re.compile(r"(?=[-+\d./,]|E[-+]?\d)[-+\d.E/,\s]*\d[.\s/,]*")
# A name and a small number, added or subtracted. Units have nothing like it.
_OFFSET = re.compile(rf"\((?:{_NAME}\s*[-+]\s*[\d.]+|[\d.]{{1,3}}\s*[-+]\s*{_NAME})\)")
# A level whose change has no variable in it so far.
_WITHOUT_FLOW = re.compile(r"[^=]*=[^+-]*\.J[^+-]*[-+](?=.*\bDT\b)(?!.*\.J)")
_ASSIGNMENT = re.compile(rf"([/,]?)\s*({_NAME})(\([^()]*\))?\*?\s*=\s*[-+]?\.?\d")


class _Names(NamedTuple):
    model: FlatModel
    local: Collection[str]

    def is_known(self, word: str) -> bool:
        return word in self.model.variables or self.is_fixed(word)

    def is_fixed(self, word: str) -> bool:
        """Whether an equation could have it without a timescript."""
        if variable := self.model.variables.get(word):
            return variable.kind in FIXED or word in self.local
        return word in self.model.arrays or word in BUILTINS or word in self.local


def check_comments(
    statements: Sequence[Statement], model: FlatModel, log: Log, local: Collection[str] = ()
) -> None:
    """`local` has the names of the macro in which the statements stand."""
    names = _Names(model, local)
    for card in dict.fromkeys(s.card for s in statements if not isinstance(s, Broken)):
        what = "list" if card.type in OUTPUTS | {"SPEC"} else "equation"
        for place, text in card.tails:
            is_first = place.line == card.pieces[-1][1].line
            # A comment's last line may well be a year.
            if not _is_more(card, text, names) or (text.isdigit() and not is_first and not card.is_table):
                continue
            if is_first:
                problem = (
                    f"a blank ends the statement here, but the comment looks like the rest of the {what}"
                )
                advice = blanks_advice()
                log.warn(card.at(len(card.statement)), f"{problem}; {advice}", kind="blank")
            else:
                problem = f"this line is read as a comment, but it looks like the rest of the {what}"
                advice = "put it on an X card right after the statement, and any comment after that"
                log.warn(place, f"{problem}; {advice}")


def _is_more(card: Card, comment: str, names: _Names) -> bool:
    text = upper(comment).translate(OPERATORS).strip()
    operand = _OPERAND.match(text)
    if operand and (operand[1] is None or card.type in OUTPUTS or names.is_known(operand[1])):
        return True
    if card.type in OUTPUTS:
        words = [
            re.split("[=(.*]", word)[0] for word in re.split(r"[\s,/]+", re.sub(r"\([^()]*\)", "", text))
        ]
        return names.is_known(words[0]) and 2 * sum(map(names.is_known, words)) >= len(words)
    if _NUMBERS.fullmatch(text):
        return True
    if card.type in EQUATIONS | {"EXPND"}:
        return _is_formula(card.statement, text, names)
    if re.fullmatch(rf"\*\s*{_NAME}", text):
        return True
    if assignment := _ASSIGNMENT.match(text):
        separator, name, subscripts = assignment.groups()
        is_other = bool(subscripts) or name != card.statement.partition("=")[0]
        return card.type == "SPEC" or bool(separator) or (names.is_known(name) and is_other)
    return card.is_table and bool(re.match(r"-?[\d.]+(?:[/,]-?[\d.]+){2}", text))


def _is_formula(statement: str, text: str, names: _Names) -> bool:
    formula = _FORMULA.match(text)
    assert formula
    lead, is_all = formula[0], formula.end() == len(text)
    # A wide gap parts a formula from the true comment.
    is_apart = is_all or text.startswith("  ", formula.end())
    words = re.findall(rf"(?<![\w.]){_NAME}", lead)
    is_call = lead.partition("(")[0] in BUILTINS and "(" in lead and (is_apart or statement.endswith(")"))
    if re.search(_TIMESCRIPT, lead):
        # A comment may open with a variable, as in `X.K is the stock`.
        return is_apart or is_call or lead[0] in "+-*/^("
    has_units = bool(re.search(r"\w\s+\(", lead))
    if _OPERAND.match(text):
        if text[0] == "-" and has_units:
            return False
        # A dash or a star may lead into a definition.
        goes_on = re.search(r"\w\s*[*+]|\s[-/]\s", lead) and any(map(names.is_known, words))
        return is_apart or text[0] in "+/" or bool(goes_on)
    if lead.startswith("("):
        return _is_factor(statement, lead, is_apart, words, names)
    if is_call and all(map(names.is_known, words)):
        return True
    are_constants = bool(words) and all(map(names.is_fixed, words))
    return is_apart and are_constants and not has_units and bool(re.search(r"\w[*+(]", lead))


def _is_factor(statement: str, lead: str, is_apart: bool, words: list[str], names: _Names) -> bool:
    """Units stand in brackets too, so there must be more to show that this is a factor."""
    are_constants = bool(words) and all(map(names.is_fixed, words))
    has_arithmetic = bool(words and re.search(r"[-+*]", lead))
    if not statement.endswith(")"):
        return are_constants and has_arithmetic
    if are_constants or _OFFSET.match(lead) or (has_arithmetic and all(map(names.is_known, words))):
        return True
    if _WITHOUT_FLOW.match(statement):
        ends_in_step = re.search(r"[-+]\(DT\)$|\(DT/\w+\)$|\(1/\w+\)\(DT\)$|\(DT\)\(1/\w+\)$", statement)
        if ends_in_step or (has_arithmetic and any(map(names.is_known, words))):
            return True
    return bool(is_apart and re.search(r"\)\s*[(*]", lead) and re.search(r"[+*]|\(\d+/", lead))
