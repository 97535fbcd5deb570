"""The card types that a statement can have, by its shape and by how the listing uses its name."""

import re
from collections.abc import Collection, Sequence

from dynamo.ir.model import CONTROLS
from dynamo.read.deck.card_types import EQUATIONS, GIVENS
from dynamo.read.deck.parser import SyntaxFault
from dynamo.scans.drafts.draft import STEPPED, Draft, parsed, with_reruns
from dynamo.scans.drafts.patterns import NAME

# A head with a timescript, misread or not: `POP.K=`, `BR,K1-`.
_STEPPED_HEAD = re.compile(r"[^=]*?[.,*:;](?P<timescript>K[LI1]|K)(\(.*\))?[=~-]")
# The POP of `POP.K`, the AGE of `POP.K(AGE)`, and the BRMT of `TABHL(BRMT`.
_TIMED_NAME = re.compile(r"\b(\w+)\.[JK]")
_SUBSCRIPT = re.compile(r"\.[JKL]+\((\w+)")
_TABLE_IN_USE = re.compile(rf"TAB\w\w\(({NAME})")
# `BRMT=1.5/1`
_START_OF_TABLE = re.compile(rf"({NAME})\*?=[-\d.]+ ?/ ?[-\d.]")

# The rest are for right sides.
_ONE_NUMBER = re.compile(r"[-\d.E]+")
_THREE_NUMBERS_OR_MORE = re.compile(r"[-\d.E]+(/[-\d.E]+){2,}")
# `POP.J`, or `DT*` or `(DT)(` at the start.
_OF_A_LEVEL = re.compile(r"\w[.,*]+J\b|^\(?DT\)?[*(]")
# What an auxiliary, a rate or a level reads: `POP.K`, `POP.J`, `BR.JK`.
_READS_A_VARIABLE = re.compile(r"\w\.(K|J|JK)\b")
# The `/B=` of `A=1/B=2`.
_NEXT_HEAD = re.compile(r"[/,][^\W\d]\w*=")
# What may be numbers, misread or not: `.04`, `LOO`.
_LIKE_NUMBERS = re.compile(r"[^A-Z]*\d|[.OILS]{1,3}$")
# What shows that they are part of an expression: `2*`, `/LIFE`.
_EXPRESSION = re.compile(r"[\d)]\*|[-+*/(][A-Z]{2}")
# A plot's symbol and scale: `P(0,100)`.
_SCALED_SYMBOL = re.compile(r".\([-\d.E*]+,[-\d.E*]+\)")


class StatementShapes:
    def __init__(self, drafts: Sequence[Draft]) -> None:
        statements = " ".join(draft.statement for draft in drafts)
        self._stepped = {draft.target for draft in drafts if _timescript(draft) or draft.type == "L"}
        self._timed = set(_TIMED_NAME.findall(statements))
        self._subscripts = set(_SUBSCRIPT.findall(statements))
        heads = [_timescript(draft) for draft in drafts if draft.type in ("L", "A", "R") and draft.statement]
        #: Whether over nine in ten of the heads that should have a timescript do.
        self._is_strict = 10 * heads.count("") < len(heads)
        #: The tables that are looked up, and those of them that the model does not give.
        self.tables = set(_TABLE_IN_USE.findall(statements))
        given = {draft.target for draft, in_rerun in with_reruns(drafts) if not in_rerun}
        self.lacking_tables = self.tables - given

    def misfits(self, draft: Draft) -> bool:
        """Whether the statement cannot be of its type. Loose usage that the compiler takes is no misfit."""
        timescript = _timescript(draft)
        left, _, right = draft.statement.partition("=")
        if draft.type in GIVENS | {"K", "B"} and timescript:
            return "*" not in left.partition(".")[0]  # a car of a train is given as `C TR*1.K=`
        if draft.type in ("A", "R", "S") and timescript == "K":
            return right.startswith(f"{draft.target}.J+")
        if draft.type in ("L", "N") and timescript:
            return timescript == "KL" and draft.type == "L"
        is_number = bool(_ONE_NUMBER.fullmatch(right))
        if draft.type in STEPPED and is_number and left == draft.target and self._is_strict:
            return draft.target not in self._timed or draft.type == "S"
        is_list = _THREE_NUMBERS_OR_MORE.fullmatch(right) and not left.endswith("*")
        if draft.type in EQUATIONS | {"C", "I", "P", "D"} and is_list and not timescript:
            return draft.type not in EQUATIONS or draft.target in self.tables
        return draft.type == "T" and is_number and draft.target in self._stepped

    def types(self, draft: Draft) -> list[str]:
        """Those that a statement could have, the likeliest first."""
        left, right = _sides(draft.statement)
        is_level = _OF_A_LEVEL.search(right) or right.startswith(f"{draft.target}.J")
        timescript = _timescript(draft)
        if timescript == "K":
            return ["L"] if is_level else ["A", "S", "L", "R"]
        if timescript:
            return ["R", "A"]
        if not right and "," in left:
            return ["PRINT", "SAVE", "PLOT", "INTRN", *sorted(EQUATIONS), "C"]
        if not right:
            return ["C", "N", "PRINT"]
        if left in self._subscripts and "," in right:
            return ["FOR"]
        if "." in left or _READS_A_VARIABLE.search(right):
            return ["L", "A", "R", "S", "N"] if is_level else ["A", "R", "S", "L", "N"]
        if right.startswith(("BOXLIN", "BOXCYC")):
            return ["B"]
        values = _NEXT_HEAD.sub("/", right)
        if _LIKE_NUMBERS.match(values) and not _EXPRESSION.search(values):
            return self._types_of_numbers(draft.target, left, right)
        is_curve = "=" in right or _SCALED_SYMBOL.fullmatch(right)
        if is_curve and not isinstance(parsed("PLOT", draft.statement), SyntaxFault):
            return ["PLOT", "FOR", "C", "SPEC"]
        is_level_without_timescripts = re.match(rf"{re.escape(draft.target)}[-+]\(?DT\b", right)
        if is_level_without_timescripts:
            return ["L"]
        return ["N", "K", "C", "PLOT", "FOR", "SPEC", "T", "D", "L", "A", "R", "S"]

    def _types_of_numbers(self, name: str, left: str, right: str) -> list[str]:
        if _NEXT_HEAD.search(right):
            return ["SPEC", "C", "CP"] if name in CONTROLS else ["C", "SPEC", "CP", "PLOT"]
        if left.endswith("*"):
            return ["C", "T"]
        if name in self.tables or right.count("/") > 1 or right.count(",") > 1:
            return ["T", "TP", "N"]
        if name in self._stepped or name == "TIME":
            return ["N", "C", "I"]
        if "/" in right:
            return ["T", "N", "TP"]
        return ["C", "N", "T", "D", "FOR", "SPEC", "CP", "I", "P", "K"]


def is_starred_table(remark: str, tables: Collection[str]) -> bool:
    """Whether the text after a star is the statement of one of these tables."""
    found = _START_OF_TABLE.match(remark.upper())
    return found is not None and found[1] in tables


def _timescript(draft: Draft) -> str:
    """That of its head, as it was read; empty if it has none."""
    head = _STEPPED_HEAD.match(draft.statement)
    return head["timescript"] if head else ""


def _sides(statement: str) -> tuple[str, str]:
    """What stands before and after the `=`; or if it has none, the first sign that may be one, misread."""
    equals = re.search("=", statement) or re.search("[-~:]", statement)
    if not equals:
        return statement, ""
    return statement[: equals.start()], statement[equals.end() :]
