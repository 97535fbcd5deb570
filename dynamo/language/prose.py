"""An indented line may be a card or more of a comment. This tells which, when it opens with a card's type."""

import re
from bisect import bisect_right
from functools import cached_property

from dynamo.ir.model import upper

_LEAD = r"\s*(?:\d+(?:\.\d*)?\s+)?"
_EQUATION = re.compile(rf"{_LEAD}\d*[LRASNBK]\s+[^\s=]+=")
_NUMBERS = re.compile(rf"{_LEAD}[CTPID]\s")
_DEFINITION = re.compile(r"(?<![\w.])(\w++)(?:\.\w+)?(?:\([^()\s]*\))?\*?=")
_LANDMARK = re.compile(rf"{_LEAD}(RUN|EDIT|MACRO|MEND)(?:\s+|$)(.*)")
_PLAIN_WORD = re.compile(r"[^\W\d]+(?:['’-][^\W\d]+)*[,.:;]?")


class Prose:
    """Judges by what the rest of the deck shows: a line is prose if as a card it would make no sense."""

    def __init__(self, lines: list[str]) -> None:
        self._lines = lines

    @cached_property
    def _upper(self) -> list[str]:
        return [upper(line) for line in self._lines]

    @cached_property
    def _defined(self) -> set[str]:
        return {"TIME", *_DEFINITION.findall("\n".join(self._upper))}

    @cached_property
    def _landmarks(self) -> list[tuple[int, str, str]]:
        """The number, type and text of each line that may be part of a model, or may part the deck."""
        found = []
        read: set[str] = set()
        defined: set[str] = set()
        for number, line in enumerate(self._upper, 1):
            names = set(_DEFINITION.findall(line))
            # A rerun changes only what has been defined, so a number that is still awaited is no change.
            is_awaited = _NUMBERS.match(line) and not read.isdisjoint(names - defined)
            defined |= names
            if equation := _EQUATION.match(line):
                read.update(re.findall(r"\w+", line[equation.end() :].partition(" ")[0]))
            if equation or is_awaited:
                found.append((number, "equation", ""))
            elif card := _LANDMARK.match(line):
                found.append((number, card[1], " ".join(card[2].split())))
        return found

    @cached_property
    def _labels(self) -> set[str]:
        return {text for _, type_, text in self._landmarks if type_ == "RUN"} | {"BASE"}

    @cached_property
    def _first(self) -> dict[str, int]:
        """The number of the first line with each kind of landmark, and with the DT."""
        first = {type_: number for number, type_, _ in reversed(self._landmarks)}
        step = next((n for n, line in enumerate(self._upper, 1) if re.search(r"\bDT=", line)), 0)
        return {"DT": step, "equation": len(self._lines), "MACRO": len(self._lines), **first}

    def is_prose(self, type_: str, text: str, number: int, other_case: bool) -> bool:
        """`text` follows the type on line `number`. `other_case`: the card before has capitals, and this not."""
        words = text.split()
        if not words or not _PLAIN_WORD.fullmatch(words[0]):
            return type_ == "RUN" and bool(words) and other_case and self._is_within_model(number)
        if other_case and len(words) > 1:
            return True
        if type_ == "RUN":
            return self._is_within_model(number)
        if len(words) == 1 and not other_case:
            return False
        match type_:
            case "PRINT" | "PLOT" | "SAVE":
                return upper(words[0]).rstrip(",") not in self._defined
            case "EDIT":
                return upper(" ".join(words)) not in self._labels
            case "MEND" | "INTRN":
                return number < self._first["MACRO"]
            case "MACRO" | "EXPND":
                return "MEND" not in self._first
        return type_ == "NOISE"

    def could_be_rerun(self, number: int) -> bool:
        """Whether a RUN card would make sense on this line, as that of a rerun."""
        return self._first.get("RUN", number) < number and not self._is_within_model(number)

    def _is_within_model(self, number: int) -> bool:
        """Whether the model has begun, and has yet to get an equation or its DT."""
        if number < self._first["equation"]:
            return False
        following = bisect_right(self._landmarks, number, key=lambda landmark: landmark[0])
        is_followed = following < len(self._landmarks) and self._landmarks[following][1] == "equation"
        is_opening = self._first.get("RUN", number) < self._first["equation"]
        return is_followed or (number < self._first["DT"] and not is_opening)
