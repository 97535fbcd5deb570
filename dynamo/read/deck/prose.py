"""An indented line may be a card or more of a comment. This tells which, when it opens with a card's type."""

import re
from bisect import bisect_right
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from dynamo.ir.model import PERIODS, upper

_CARD = re.compile(r"\s*(?:\d+(?:\.\d*)?\s+)?\d*([A-Z]+)(?:[\s=]+|$)(.*)")
_LEFT_SIDE = re.compile(r"(?<![\w.])(\w++)(?:\.\w+)?(\([^()\s]*\))?\*?=")
_MOVING_NAME = re.compile(r"(?<!\w)\w++(?=\.[JK])")
_PLAIN_WORD = re.compile(r"[^\W\d]+(?:['’-][^\W\d]+)*[,.:;]?")
_EQUATIONS = tuple("LRASNBK")
_NUMBERS = ("C", "T", "P", "I", "D", "CP", "TP", "SPEC")
_OUTPUTS = ("PRINT", "PLOT", "SAVE")


class Verdict(Enum):
    CARD = auto()
    COMMENT = auto()
    #: A comment, but one that deserves a warning.
    DOUBTFUL = auto()


class Line(NamedTuple):
    """An indented line that opens with a card's type."""

    number: int
    type: str
    #: What follows the type.
    text: str
    #: Whether the card before has its type in capitals, and this line has not.
    other_case: bool
    #: Whether the card before has a comment, or defines a name and so calls for one.
    may_continue: bool


class _Landmark(NamedTuple):
    number: int
    #: A card's type, or: `equation` for what the model needs, `change` for what only a rerun could give,
    #: and `setting` for what either could.
    kind: str
    text: str
    is_indented: bool


class Prose:
    """Judges by what the rest of the deck shows: a line is prose if as a card it would make no sense."""

    def __init__(self, lines: list[str]) -> None:
        self._lines = lines

    @cached_property
    def _upper(self) -> list[str]:
        return [upper(line) for line in self._lines]

    @cached_property
    def _defined(self) -> set[str]:
        text = "\n".join(self._upper)
        return {"TIME", *(name for name, _ in _LEFT_SIDE.findall(text)), *_MOVING_NAME.findall(text)}

    @cached_property
    def _candidates(self) -> list[_Landmark]:
        """Each line that may be part of a run, or may part the deck."""
        found = []
        read: set[str] = set()
        given: set[str] = set()
        shown: set[str] = set()
        defined = {"TIME", *PERIODS}
        for number, line in enumerate(self._upper, 1):
            if not (card := _CARD.match(line)):
                continue
            type_, text, kind = card[1], " ".join(card[2].split()), ""
            statement = re.sub("(?<=[,/]) ", "", text).partition(" ")[0]
            sides = _LEFT_SIDE.findall(statement)
            names = {name for name, _ in sides}
            elements = {name + subscripts for name, subscripts in sides}
            if type_ in ("RUN", "EDIT", "MACRO", "MEND"):
                kind = type_
            elif type_ in _EQUATIONS and "=" in statement:
                kind = "equation"
                read.update(re.findall(r"\w+", statement.partition("=")[2]))
            elif type_ in _NUMBERS and sides:
                # A rerun changes only what has been defined, so a number that is still awaited is no change.
                if not read.isdisjoint(names - defined) and type_ != "SPEC":
                    kind = "equation"
                elif not given.isdisjoint(names | elements):
                    kind = "change"
                elif type_ != "I":
                    kind = "setting"
            elif type_ in _OUTPUTS:
                kind = "setting" if type_ in shown else type_
                shown.add(type_)
            elif type_ == "NOISE" and statement.isdigit():
                kind = "setting"
            if type_ in (*_NUMBERS, "N", "K"):
                given |= elements
            if kind:
                defined |= names
                found.append(_Landmark(number, kind, text, line[0] == " "))
        return found

    @cached_property
    def _labels(self) -> set[str]:
        return {mark.text for mark in self._candidates if mark.kind == "RUN"} | {"BASE"}

    @cached_property
    def _landmarks(self) -> list[_Landmark]:
        """The candidates, less the RUN and EDIT lines that cannot be cards."""
        equation = next((mark.number for mark in self._candidates if mark.kind == "equation"), 0)
        step = next((n for n, line in enumerate(self._upper, 1) if re.search(r"\bDT=", line)), 0)
        is_opening = any(mark.kind == "RUN" and mark.number < equation for mark in self._candidates)
        kept, goes_on = [], False
        for mark in reversed(self._candidates):
            if mark.is_indented and mark.kind == "EDIT" and mark.text not in self._labels:
                continue
            # The model has begun, and has yet to get an equation or its DT.
            is_within = equation < mark.number and (goes_on or (mark.number < step and not is_opening))
            if mark.is_indented and mark.kind == "RUN" and is_within:
                continue
            if mark.kind in ("equation", "RUN", "EDIT", "MACRO"):
                goes_on = mark.kind == "equation"
            elif mark.kind == "MEND" and not mark.text:
                goes_on = True
            kept.append(mark)
        return kept[::-1]

    @cached_property
    def _runs(self) -> dict[int, list[str]]:
        """For the line of each RUN, the kinds of landmark that follow, up to the next RUN and with it."""
        runs: dict[int, list[str]] = {}
        following: list[str] = []
        for mark in self._landmarks:
            following.append(mark.kind)
            if mark.kind == "RUN":
                following = runs[mark.number] = []
        return runs

    @cached_property
    def _macros(self) -> list[_Landmark]:
        return [mark for mark in self._landmarks if mark.kind in ("MACRO", "MEND")]

    @cached_property
    def _first(self) -> dict[str, int]:
        """The number of the first line with each kind of landmark."""
        return {mark.kind: mark.number for mark in reversed(self._landmarks)}

    def _comes_after(self, kind: str, number: int) -> bool:
        return self._first.get(kind, number) < number

    def judge(self, line: Line) -> Verdict:
        words = line.text.split()
        is_plain = bool(words and _PLAIN_WORD.fullmatch(words[0]))
        is_sentence = is_plain and line.other_case and len(words) > 1
        if line.type == "RUN":
            if line.number in self._runs:
                return self._judge_run(line) if is_sentence else Verdict.CARD
            return Verdict.COMMENT if is_plain or (words and line.other_case) else Verdict.CARD
        if not is_plain or (len(words) == 1 and not line.other_case):
            return Verdict.CARD
        if line.type == "EDIT":
            if upper(" ".join(words)) in self._labels:
                return Verdict.CARD
            return Verdict.DOUBTFUL if self._comes_after("RUN", line.number) else Verdict.COMMENT
        if line.type in _OUTPUTS:
            if upper(words[0]).rstrip(",") not in self._defined:
                return Verdict.COMMENT
            # As in `plot area in hectares`, in a model that has an AREA.
            runs_on = is_sentence and words[0].islower() and line.text.startswith(" ".join(words[:2]))
            return Verdict.DOUBTFUL if runs_on and line.may_continue else Verdict.CARD
        return Verdict.CARD if self._has_a_place(line, is_sentence) else Verdict.COMMENT

    def _judge_run(self, line: Line) -> Verdict:
        """A RUN card could stand here, but the line is written as a comment would be."""
        following = self._runs[line.number]
        is_rerun = self._comes_after("RUN", line.number)
        is_last = "RUN" not in following
        if not self._comes_after("equation", line.number):
            # It opens the first run if other runs follow, and nothing closes the last.
            opens = not is_rerun and not is_last and "change" in self._runs[next(reversed(self._runs))]
            return Verdict.CARD if opens or not line.may_continue else Verdict.COMMENT
        is_opening = self._comes_after("RUN", self._first["equation"])
        if "change" in following or "EDIT" in following or (is_rerun and is_last and not is_opening):
            return Verdict.CARD
        if not line.may_continue and following != ["RUN"]:
            return Verdict.CARD
        return Verdict.DOUBTFUL if is_rerun or ("setting" in following and not is_last) else Verdict.COMMENT

    def _has_a_place(self, line: Line, is_sentence: bool) -> bool:
        match line.type:
            case "MACRO" | "MEND" if is_sentence:
                place = bisect_right(self._macros, line.number, key=lambda mark: mark.number)
                before = self._macros[place - 2].kind if place > 1 else "MEND"
                after = self._macros[place].kind if place < len(self._macros) else "MACRO"
                return line.type not in (before, after)
            case "MEND" | "INTRN":
                return self._comes_after("MACRO", line.number)
            case "MACRO" | "EXPND":
                return "MEND" in self._first
        return line.type != "NOISE" and not is_sentence
