"""Whether what follows a blank is more of the statement, or its comment.

In the examples, `_` stands for the blank that is being judged.
"""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from dynamo.read.deck.card_types import GIVENS, OUTPUTS
from dynamo.read.deck.functions import BUILTINS
from dynamo.read.deck.units import is_plain_unit
from dynamo.scans.drafts.glyph_rows import COLUMN_GAP
from dynamo.scans.drafts.glyphs import POSSIBLE, SPECKS, as_typed
from dynamo.scans.drafts.lexicon import Lexicon
from dynamo.scans.drafts.patterns import NAME, TIMESCRIPT, TIMESCRIPTED, first_word
from dynamo.scans.drafts.style import Style

#: No decision looks further back or ahead than this, so a long line takes time in proportion.
SIGHT = 120
#: What a reader makes of the dirt after a statement.
DIRT = SPECKS + ".,:;|!"

# The words at the start of a text that operators and brackets hold together: `A + B` of `A + B IN TONS`.
_LEAD = re.compile(r"(?:\S*[-+*/,(.=] {1,2}(?=\S)|\S+ {1,2}(?=[-+*/,().]))*\S*")
# No definition has these: `POP.K*`, `*POP.K`, `1/.5/`.
_UNLIKE_A_COMMENT = re.compile(rf"\.\s?{TIMESCRIPT}\s?[-+*/)]|[-+*/(]\w+\s?\.\s?[JK]|\d/[\d.]+/")
# `.5/1/3`
_ROW_OF_NUMBERS = re.compile(r"[-\d./,E]*\d[\d./,]*")
# After a separator on a card of constants: `A=1/_2`, `A=1/_B=2`, or `A=1/_O` with its digit misread.
_NEXT_VALUE = re.compile(r"\S*\d|\w+\s*=|[OIL]\b")
# The same with the separator after the blank: `A=1_/B=2`, `A=1_/O`.
_SEPARATOR_AND_VALUE = re.compile(r"[,/]\s*\w+\s*=|\W\s*[OILS]\b")
# `POP_.K`, `POP_, K`
_PARTED_TIMESCRIPT = re.compile(rf"[.,:;] ?{TIMESCRIPT}\b")
# `POP._`
_NAME_AND_POINT = re.compile(r"[^\W\d]\w*[.:;]+$")
# A point that can only be a full stop: `POP.K._`.
_FULL_STOP = re.compile(rf"\.{TIMESCRIPT}\.$")
# `_BIRTHS`, `_20 YEARS`
_START_OF_SENTENCE = re.compile(r"[A-Z]{4}|\d+ [A-Z]{2}")
# `_25` or `_.5`, but not `_5-YEAR`.
_BARE_NUMBER = re.compile(r"\.?\d[\d.]*(?![\w-])")
# One character, with a wide gap or nothing after it.
_LONE_CHARACTER = re.compile(r"\S(  |$)")
# `_- BIRTHS (PEOPLE/YEAR)`
_WORD_AND_UNITS = re.compile(r"\w\s+\(")
_TWO_WORDS = re.compile(r"[A-Z] +[A-Z]")
# A name, and not a timescript or an exponent.
_WHOLE_NAME = re.compile(rf"(?<![\w.]){NAME}")


class Sequel(Enum):
    """What follows a blank. A card is marked where that is only likely."""

    STATEMENT = auto()
    COMMENT = auto()
    LIKELY_STATEMENT = auto()
    LIKELY_COMMENT = auto()


class Lead(NamedTuple):
    """The formula that a text may begin with."""

    text: str
    #: Whether a wide gap or nothing follows it.
    is_whole: bool

    @property
    def has_timescript(self) -> bool:
        return bool(TIMESCRIPTED.search(self.text))

    @property
    def closes_a_bracket(self) -> bool:
        return self.text.count(")") > self.text.count("(")


def lead_of(text: str) -> Lead:
    found = _LEAD.match(text)
    assert found  # the pattern can match nothing
    after = text[found.end() :]
    return Lead(found[0], is_whole=not after.strip(DIRT + " ") or after.startswith("  "))


@dataclass(frozen=True)
class Gap:
    """The blanks between two words of a card."""

    #: The card's type, if it is known.
    type: str
    #: The end of the statement so far, without its blanks; and what follows the gap on its line.
    tail: str
    rest: str
    width: int = 0
    in_brackets: bool = False
    #: Whether the next line is an X card that begins with an operand.
    is_continued: bool = False

    @cached_property
    def lead(self) -> Lead:
        return lead_of(self.rest)

    @property
    def is_wide(self) -> bool:
        return self.width >= COLUMN_GAP

    @property
    def word_before(self) -> str:
        """The name or the digits that the statement ends in, if any."""
        return re.split(r"[^\w$]", self.tail)[-1]

    @property
    def wants_operand(self) -> bool:
        is_plot_symbol = self.type == "PLOT" and self.tail[-2:-1] == "="
        return self.tail[-1] in "+-*/,=(" and not is_plot_symbol


class GapJudge:
    """Judges the gaps of one listing, by its names and its style."""

    def __init__(self, names: Lexicon, style: Style) -> None:
        self._names = names
        self._style = style

    def sequel(self, gap: Gap) -> Sequel:
        if gap.is_wide:
            return self._across_columns(gap)
        sequel = self._within_column(gap)
        same_column = gap.rest.partition(" " * COLUMN_GAP)[0]
        if sequel is Sequel.COMMENT and _UNLIKE_A_COMMENT.search(same_column):
            return Sequel.LIKELY_COMMENT
        return sequel

    def _across_columns(self, gap: Gap) -> Sequel:
        """A word in another column is a comment, unless it can only be more of the statement."""
        lead, follows_equals = gap.lead, gap.tail[-1] == "="
        may_be_speck = self._style.is_speckled and len(lead.text) <= 2 and not follows_equals
        if may_be_speck or not re.search(r"\w", lead.text):
            return Sequel.COMMENT
        if gap.wants_operand:
            if gap.is_continued:
                return Sequel.COMMENT
            if follows_equals or lead.has_timescript:
                return Sequel.STATEMENT
            return Sequel.LIKELY_STATEMENT if self._is_whole_formula(lead) else Sequel.COMMENT
        if lead.text[0] in "+-*/,)" and self._is_whole_formula(lead):
            return Sequel.STATEMENT
        if lead.is_whole and (lead.has_timescript or _ROW_OF_NUMBERS.fullmatch(lead.text)):
            return Sequel.LIKELY_COMMENT
        return Sequel.COMMENT

    def _within_column(self, gap: Gap) -> Sequel:
        if gap.wants_operand:
            follows_separator = gap.type in GIVENS and gap.tail[-1] in ",/"
            is_prose = follows_separator and not _NEXT_VALUE.match(gap.rest)
            return Sequel.COMMENT if is_prose else Sequel.STATEMENT
        if _PARTED_TIMESCRIPT.match(gap.rest):
            return Sequel.STATEMENT
        is_only_signs = not re.search(r"[\w()]", gap.lead.text)
        if is_only_signs:
            has_operator = any(sign in gap.lead.text for sign in "+*/^=")
            return Sequel.STATEMENT if has_operator else Sequel.COMMENT
        first = gap.rest[0]
        if first == ")" or (first == "=" and gap.type in OUTPUTS | GIVENS and gap.lead.is_whole):
            return Sequel.STATEMENT
        if first == "(":
            return self.before_bracket(gap)
        if first in "+-*/,.^":
            return self._before_operator(gap)
        return self._before_word(gap)

    def _before_word(self, gap: Gap) -> Sequel:
        """With no operator on either side, the gap is within one name or number, or else ends the statement."""
        if _is_after_inner_point(gap) or self._parts_one_token(gap):
            return Sequel.STATEMENT
        word = gap.rest.split()[0]
        if gap.in_brackets and any(sign in word for sign in "(),="):
            # Two parts of a name are checked with the names, but nothing can check two parts of a number.
            return Sequel.STATEMENT if re.match(NAME, gap.word_before) else Sequel.LIKELY_STATEMENT
        lead = gap.lead
        if lead.has_timescript and lead.is_whole:
            return Sequel.LIKELY_STATEMENT
        if self._style.is_speckled and gap.tail[-1] == ")" and _LONE_CHARACTER.match(gap.rest):
            return Sequel.COMMENT
        may_be_more = _BARE_NUMBER.match(gap.rest) or self._is_whole_formula(lead) or lead.closes_a_bracket
        # A comment may be just the card's own name, or a constant's unit.
        is_label = lead.text == first_word(gap.tail) or (gap.type in GIVENS and lead.text.isalpha())
        return Sequel.LIKELY_COMMENT if may_be_more and not is_label else Sequel.COMMENT

    def _parts_one_token(self, gap: Gap) -> bool:
        """As in `SE_LL`, `.J_K` and `2.1_E3`."""
        before, after = gap.word_before, first_word(gap.rest)
        if not before or not after:
            return False
        are_two_names = before in self._names and after in self._names
        is_name = before + after in self._names and not are_two_names
        is_timescript = gap.tail[-2:] + after in (".JK", ".KL")
        is_exponent = "E" in (before[-1], after[0]) and bool(re.fullmatch(r"\d+E\d+", before + after))
        return is_name or is_timescript or is_exponent

    def _before_operator(self, gap: Gap) -> Sequel:
        """A dash or a star may also lead into a definition, as in `_- BIRTH RATE`."""
        lead, operator = gap.lead, gap.rest[0]
        is_listed = gap.type in OUTPUTS and operator in ",/"
        # The name of the timescript may be the one before the gap.
        has_timescript = TIMESCRIPTED.search(f"X{lead.text}")
        is_before_number = re.match(r"\W*\d", lead.text)
        if gap.in_brackets or is_listed or has_timescript or is_before_number:
            return Sequel.STATEMENT
        if gap.type in GIVENS | {"FOR"}:
            return Sequel.STATEMENT if _SEPARATOR_AND_VALUE.match(gap.rest) else Sequel.COMMENT
        if operator in "+/" or self._is_formula(lead.text):
            return Sequel.STATEMENT if lead.is_whole or operator != "-" else Sequel.LIKELY_STATEMENT
        if operator == "*":
            return Sequel.STATEMENT if lead.is_whole else Sequel.LIKELY_COMMENT
        if lead.is_whole and not _WORD_AND_UNITS.search(lead.text):
            return Sequel.STATEMENT
        return Sequel.COMMENT

    def before_bracket(self, gap: Gap) -> Sequel:
        """A bracket may hold a factor, arguments or a scale, but also units, as in `_(PEOPLE/YEAR)`."""
        inside = gap.rest[1:].partition(")")[0]
        if (
            gap.in_brackets
            or gap.word_before in BUILTINS
            or TIMESCRIPTED.search(inside)
            or not inside.strip()
        ):
            return Sequel.STATEMENT
        if gap.type not in GIVENS and gap.lead.has_timescript:
            return Sequel.STATEMENT
        if gap.type in OUTPUTS:
            is_scale = re.search(r"[\d,*]", inside)
            return Sequel.STATEMENT if is_scale else Sequel.COMMENT
        if gap.type in GIVENS or _TWO_WORDS.search(inside):
            return Sequel.COMMENT
        follows_factor = gap.tail[-1] == ")"
        if not self._is_formula(inside):
            return Sequel.LIKELY_COMMENT if follows_factor and not is_plain_unit(inside) else Sequel.COMMENT
        is_well_read = all(name in self._names for name in re.findall(NAME, inside))
        if is_plain_unit(inside):
            return Sequel.LIKELY_COMMENT if is_well_read else Sequel.COMMENT
        return Sequel.STATEMENT if is_well_read or follows_factor else Sequel.LIKELY_COMMENT

    def _is_whole_formula(self, lead: Lead) -> bool:
        return lead.is_whole and self._is_formula(lead.text)

    def _is_formula(self, text: str) -> bool:
        """Whether it has numbers and names of this listing, well read or not, and no other words."""
        if not re.search(r"\w", text):
            return False
        names = _WHOLE_NAME.findall(re.sub(r"\.\s+", ".", text))
        return all(name in self._names or self._names.like(as_typed(name), POSSIBLE) for name in names)


def _is_after_inner_point(gap: Gap) -> bool:
    """Whether it follows the point of a timescript or a number, as in `POP._K` and `1._5`, and no full stop."""
    if gap.tail[-1] not in ".:;" or not (_NAME_AND_POINT.search(gap.tail) or gap.rest[0].isdigit()):
        return False
    return gap.in_brackets or not (_FULL_STOP.search(gap.tail) or _START_OF_SENTENCE.match(gap.rest))
