"""An indented line may be a card or more of a comment. This tells which, when it opens with a card's type."""

import re
from bisect import bisect_right
from enum import Enum, auto
from functools import cached_property
from typing import Literal, NamedTuple

from dynamo.ir.model import PERIODS, upper
from dynamo.read.deck.card_types import EQUATIONS, GIVENS, OUTPUTS

# Few decks have a line that needs these, so they are not compiled at import.
_CARD = r"\s*(?:\d+(?:\.\d*)?\s+)?\d*(?P<type>[A-Z]+)(?:[\s=]+|$)(?P<text>.*)"
_LEFT_SIDE = r"(?<![\w.])(\w++)(?:\.\w+)?(\([^()\s]*\))?\*?="
_NAME_WITH_TIMESCRIPT = r"(?<!\w)\w++(?=\.[JK])"
_PLAIN_WORD = r"[^\W\d]+(?:['’-][^\W\d]+)*[,.:;]?"


class ReadAs(Enum):
    CARD = auto()
    COMMENT = auto()
    #: It could be a card too, so it deserves a warning.
    DOUBTFUL_COMMENT = auto()


class IndentedLine(NamedTuple):
    """One that opens with a card's type."""

    number: int
    type: str
    #: What follows the type.
    text: str
    #: Whether the card before has its type in capitals, and this line has not.
    other_case: bool
    #: Whether the card before has a comment, or defines a name and so calls for one.
    may_continue: bool


#: An equation is what the model needs, a change what only a rerun could give, and a setting what either could.
#: The first PRINT, PLOT or SAVE card is output, and a later one a setting.
_Role = Literal["equation", "change", "setting", "output", "RUN", "EDIT", "MACRO", "MEND"]
_DIVIDERS: dict[str, _Role] = {"RUN": "RUN", "EDIT": "EDIT", "MACRO": "MACRO", "MEND": "MEND"}


class _Landmark(NamedTuple):
    """A line that, as a card, would be part of a run or would divide the deck."""

    number: int
    role: _Role
    text: str
    is_indented: bool


class _Roles:
    """Tells the role of each card in turn, from what the cards before it read and define."""

    def __init__(self) -> None:
        self._read: set[str] = set()
        self._defined = {"TIME", *PERIODS}
        #: The names and elements that have a number or an initial value.
        self._given: set[str] = set()
        self._output_types: set[str] = set()

    def of_next(self, type_: str, text: str) -> _Role | None:
        statement, _, _ = re.sub("(?<=[,/]) ", "", text).partition(" ")
        sides = re.findall(_LEFT_SIDE, statement)
        names = {name for name, _ in sides}
        elements = {name + subscripts for name, subscripts in sides}
        role = _DIVIDERS.get(type_)
        if type_ in EQUATIONS and "=" in statement:
            role = "equation"
            _, _, right = statement.partition("=")
            self._read.update(re.findall(r"\w+", right))
        elif type_ in GIVENS and sides:
            role = self._of_numbers(type_, names, elements)
        elif type_ in OUTPUTS:
            role = "setting" if type_ in self._output_types else "output"
            self._output_types.add(type_)
        elif type_ == "NOISE" and statement.isdigit():
            role = "setting"
        if type_ in GIVENS or type_ in ("N", "K"):
            self._given |= elements
        if role:
            self._defined |= names
        return role

    def _of_numbers(self, type_: str, names: set[str], elements: set[str]) -> _Role | None:
        # A rerun changes only what has been defined, so a number that is still awaited is no change.
        if type_ != "SPEC" and not self._read.isdisjoint(names - self._defined):
            return "equation"
        if not self._given.isdisjoint(names | elements):
            return "change"
        return None if type_ == "I" else "setting"


class Prose:
    """Judges by what the rest of the deck shows: a line is prose if as a card it would make no sense."""

    def __init__(self, lines: list[str]) -> None:
        self._lines = lines

    def judge(self, line: IndentedLine) -> ReadAs:
        words = line.text.split()
        is_plain = bool(words and re.fullmatch(_PLAIN_WORD, words[0]))
        is_sentence = is_plain and line.other_case and len(words) > 1
        if line.type == "RUN":
            if line.number in self._runs:
                return self._judge_run(line) if is_sentence else ReadAs.CARD
            return ReadAs.COMMENT if is_plain or (words and line.other_case) else ReadAs.CARD
        if not is_plain or (len(words) == 1 and not line.other_case):
            return ReadAs.CARD
        if line.type == "EDIT":
            if upper(" ".join(words)) in self._labels:
                return ReadAs.CARD
            return ReadAs.DOUBTFUL_COMMENT if self._any_before("RUN", line.number) else ReadAs.COMMENT
        if line.type in OUTPUTS:
            if upper(words[0]).rstrip(",") not in self._defined:
                return ReadAs.COMMENT
            # As in `plot area in hectares`, in a model that has an AREA.
            runs_on = is_sentence and words[0].islower() and line.text.startswith(" ".join(words[:2]))
            return ReadAs.DOUBTFUL_COMMENT if runs_on and line.may_continue else ReadAs.CARD
        return ReadAs.CARD if self._could_stand_here(line, is_sentence) else ReadAs.COMMENT

    def _judge_run(self, line: IndentedLine) -> ReadAs:
        """A RUN card could stand here, but the line is written as a comment would be."""
        following = self._runs[line.number]
        is_rerun = self._any_before("RUN", line.number)
        is_last = "RUN" not in following
        if not self._any_before("equation", line.number):
            # It opens the first run if other runs follow, and nothing closes the last.
            opens = not is_rerun and not is_last and "change" in next(reversed(self._runs.values()))
            return ReadAs.CARD if opens or not line.may_continue else ReadAs.COMMENT
        cards_open_runs = self._any_before("RUN", self._first["equation"])
        if "change" in following or "EDIT" in following or (is_rerun and is_last and not cards_open_runs):
            return ReadAs.CARD
        if not line.may_continue and following != ["RUN"]:
            return ReadAs.CARD
        if is_rerun or ("setting" in following and not is_last):
            return ReadAs.DOUBTFUL_COMMENT
        return ReadAs.COMMENT

    def _could_stand_here(self, line: IndentedLine, is_sentence: bool) -> bool:
        match line.type:
            case "MACRO" | "MEND" if is_sentence:
                # The two alternate, so as a card it would differ from both its neighbours.
                marks = self._macro_marks
                next_one = bisect_right(marks, line.number, key=lambda mark: mark.number)
                before = marks[next_one - 2].role if next_one > 1 else "MEND"
                after = marks[next_one].role if next_one < len(marks) else "MACRO"
                return line.type not in (before, after)
            case "MEND" | "INTRN":
                return self._any_before("MACRO", line.number)
            case "MACRO" | "EXPND":
                return "MEND" in self._first
        return line.type != "NOISE" and not is_sentence

    def _any_before(self, role: _Role, number: int) -> bool:
        return role in self._first and self._first[role] < number

    @cached_property
    def _upper(self) -> list[str]:
        return [upper(line) for line in self._lines]

    @cached_property
    def _defined(self) -> set[str]:
        text = "\n".join(self._upper)
        on_left_sides = [name for name, _ in re.findall(_LEFT_SIDE, text)]
        return {"TIME", *on_left_sides, *re.findall(_NAME_WITH_TIMESCRIPT, text)}

    @cached_property
    def _candidates(self) -> list[_Landmark]:
        """The landmarks, if every line that opens with a type were a card."""
        roles = _Roles()
        found = []
        for number, line in enumerate(self._upper, 1):
            if card := re.match(_CARD, line):
                text = " ".join(card["text"].split())
                if role := roles.of_next(card["type"], text):
                    found.append(_Landmark(number, role, text, is_indented=line.startswith(" ")))
        return found

    @cached_property
    def _labels(self) -> set[str]:
        return {mark.text for mark in self._candidates if mark.role == "RUN"} | {"BASE"}

    @cached_property
    def _landmarks(self) -> list[_Landmark]:
        """The candidates, less the indented RUN and EDIT lines that cannot be cards."""
        first_equation = next((mark.number for mark in self._candidates if mark.role == "equation"), 0)
        first_dt = next(
            (number for number, line in enumerate(self._upper, 1) if re.search(r"\bDT=", line)), 0
        )
        cards_open_runs = any(
            mark.role == "RUN" and mark.number < first_equation for mark in self._candidates
        )
        kept = []
        equations_follow = False
        for mark in reversed(self._candidates):
            if mark.is_indented and mark.role == "EDIT" and mark.text not in self._labels:
                continue
            # No run ends where the model has begun, and has yet to get an equation or its DT.
            dt_follows = mark.number < first_dt and not cards_open_runs
            is_within_model = first_equation < mark.number and (equations_follow or dt_follows)
            if mark.is_indented and mark.role == "RUN" and is_within_model:
                continue
            if mark.role in ("RUN", "EDIT", "MACRO"):
                equations_follow = False
            elif mark.role == "equation" or (mark.role == "MEND" and not mark.text):
                equations_follow = True
            kept.append(mark)
        return kept[::-1]

    @cached_property
    def _runs(self) -> dict[int, list[_Role]]:
        """For the line of each RUN, the roles that follow, up to the next RUN and with it."""
        runs: dict[int, list[_Role]] = {}
        following: list[_Role] = []
        for mark in self._landmarks:
            following.append(mark.role)
            if mark.role == "RUN":
                following = []
                runs[mark.number] = following
        return runs

    @cached_property
    def _macro_marks(self) -> list[_Landmark]:
        return [mark for mark in self._landmarks if mark.role in ("MACRO", "MEND")]

    @cached_property
    def _first(self) -> dict[_Role, int]:
        """The number of the first line with each role."""
        return {mark.role: mark.number for mark in reversed(self._landmarks)}
