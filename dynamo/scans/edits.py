"""Every change that the repair may make to a statement's characters, short of respelling a sound name.

An operator, a digit or an exponent comes only from a glyph that looks like it. Only a bracket, or the point and
letters of a timescript, is ever supplied.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from dynamo.language.cards import EQUATIONS, GIVENS
from dynamo.language.parser import SyntaxFault
from dynamo.scans.evidence import Evidence
from dynamo.scans.flaws import IMPOSSIBLE, MISFIT, Verdict
from dynamo.scans.glyphs import (
    ARBITRARY,
    LIKELY,
    NEW_LINE,
    POSSIBLE,
    SPECKS,
    TWIN,
    Glyph,
    cost_of_dropping,
    respelling,
    text_of,
)
from dynamo.scans.rows import Style

#: What it costs to supply a bracket, or to drop one.
LOST = 2.0
_MARKS, _DIGITS, _LETTERS = ".,+-*/()=", "0123456789", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_TIMESCRIPTS = ("K", "J", "JK", "KL")
# A name or a number, with whatever cannot part one from the next.
_TOKEN = re.compile(r"[^.,+\-*/()=;:~\\<>]+")
# A number with more misread characters than this is noise.
_MOST_IN_A_NUMBER = 4


class Edit(NamedTuple):
    start: int
    end: int
    glyphs: tuple[Glyph, ...]
    cost: float
    #: Why it is a guess, if it is.
    guess: str = ""
    #: Whether it is only a rival to other readings, and is never itself taken: nothing on the page shows it.
    is_invented: bool = False


class Editor:
    """The edits that one reading of a card is open to."""

    def __init__(self, type_: str, glyphs: Sequence[Glyph], evidence: Evidence, style: Style) -> None:
        self._type, self._glyphs, self._text = type_, glyphs, text_of(glyphs)
        self._evidence, self._style = evidence, style

    def near(self, verdict: Verdict) -> list[Edit]:
        """Those that touch one of its flaws, the cheapest first."""
        text, is_unreadable = self._text, isinstance(verdict.outcome, SyntaxFault)
        tokens = list(_TOKEN.finditer(text))
        edits: list[Edit] = []
        for start, end, cost in verdict.flaws:
            if is_unreadable:  # the parser may notice only a token or two late
                start -= len(re.findall(r"[\w.]*\W?[\w.]*$", text[max(0, start - 30) : start])[0])
                end += len(re.findall(r"\w*\W?", text[end : end + 30])[0])
            window = range(max(0, start - 1), min(len(text), end))
            edits += [edit for index in window for edit in self._second_choices(index)]
            # The fault may as well be the table's, so a sound look-up is not bent to fit it.
            if cost == MISFIT and self._type in EQUATIONS:
                continue
            for index in window:
                edits += self._of_character(index, is_hopeless=cost >= IMPOSSIBLE)
            for token in tokens:
                if token.start() <= end and token.end() >= start:
                    edits += self._of_token(*token.span(), is_unreadable=is_unreadable)
        if is_unreadable:
            edits += [*self._lost_operators(verdict.flaws[0].start), *self._brackets(), *self._lost_equals()]
        # A character is read anew once at most.
        fresh = (
            edit
            for edit in edits
            if not any(glyph.is_changed for glyph in self._glyphs[edit.start : edit.end])
        )
        return sorted(fresh, key=lambda edit: edit.cost)

    def _read_as(self, index: int, meant: str, cost: float, guess: str = "") -> Edit:
        return Edit(index, index + 1, (self._glyphs[index]._replace(text=meant),), cost, guess)

    def _second_choices(self, index: int) -> Iterator[Edit]:
        glyph = self._glyphs[index]
        for rival in glyph.rivals:
            replaced = (glyph._replace(text=rival),) if rival.strip() else ()
            # A second choice among letters is a matter of spelling.
            if not (rival.isalpha() and glyph.text.isalpha()):
                yield Edit(index, index + 1, replaced, max(0.1, glyph.cost_by_reader(rival)))

    def _of_character(self, index: int, *, is_hopeless: bool) -> Iterator[Edit]:
        glyph = self._glyphs[index]
        for meant, cost in glyph.readings(_MARKS):
            if (is_hopeless or meant == "." or cost <= LIKELY) and self._may_be(index, meant):
                guess = ""
                if meant == "." and glyph.text == "-" and not re.match(r"-0\d", self._text[index:]):
                    guess = "a dash is read as a decimal point"
                elif meant == "." and re.match(r"\W.0+(?![\w.])", self._text[index - 1 :]):
                    guess = f"`{glyph.text}` is read as a point, but only zeros follow it"
                elif glyph.text == "~" and self._text[index - 1] in "=(,":
                    guess = "`~` is read as a minus sign"
                elif glyph.text == "7":
                    guess = "a 7 is read as a slash"
                elif self._type == "T" and "/" not in self._text and meant + glyph.text in (".,", ",."):
                    guess = "a point and a comma are exchanged, to give the table its length"
                yield self._read_as(index, meant, cost, guess)
        yield from self._as_speck(index)
        if glyph.text == "." and re.search(
            r"[A-Z]\w*\.(?![\w.])", self._text[max(0, index - 12) : index + 2]
        ):
            for meant in (
                self._timescripts_due(index + 1) if not self._text[index + 1 : index + 2].isalnum() else ()
            ):
                yield Edit(index + 1, index + 1, tuple(map(Glyph, meant)), POSSIBLE)

    def _may_be(self, index: int, meant: str) -> bool:
        """Whether a mark that looks like another can be that other, where it stands."""
        text, glyphs = self._text, self._glyphs
        read, before, after = text[index], text[:index], text[index + 1 : index + 12]
        next_gap = glyphs[index + 1].gap if after else 0
        if meant == "*":  # a raised dot between two factors
            return self._type in EQUATIONS and "=" in before and bool(re.match(r"[A-Z]{2}|[A-Z]\.|\(", after))
        if meant == "/" and read == "7":
            return "=" in before and bool(after) and "/" not in before[-1] + after[0]
        if meant == "=":
            return "=" not in before
        if meant == "-" and read == "=":
            return "=" in before and self._type in EQUATIONS
        if meant == "." and after[:1].isdigit():
            # A number does not go on after a blank or on the next line, and a star is no decimal point.
            is_parted = next_gap or (glyphs[index].gap == NEW_LINE and before[-1].isdigit())
            return read != "*" and not is_parted
        if meant == ".":
            return bool(after) and read != "-"
        # To split a number of a table that is one value short would be to invent two.
        return not (meant == "," and self._type in GIVENS and read == "." and "," not in text)

    def _as_speck(self, index: int) -> Iterator[Edit]:
        """A mark may as well be what is left of a character, so to drop it is mostly a guess."""
        text, mark = self._text, self._text[index]
        before, after = text[max(0, index - 3) : index], text[index + 1 : index + 2]
        guess = (
            f"`{self._glyphs[index].seen}` is taken for a speck, but it may be what is left of a character"
        )
        is_outside = not index or (not after and re.search(r"(\)|\.K|\.J|JK|KL)$", before))
        if mark == "," and not after:
            yield Edit(
                index, index + 1, (), LIKELY, "the last comma is taken for a speck, but more may be lost"
            )
        elif mark in ".,:;":
            is_point = mark == "." and after.isdigit()
            is_separator = mark == "," and after == "." and before[-1:].isdigit() and "/" not in text
            if not (before[-1:].isalnum() and after.isalnum()) and not is_point and not is_separator:
                is_harmless = is_outside or (mark in ".," and not after.isdigit()) or "=" not in text[:index]
                yield Edit(
                    index, index + 1, (), POSSIBLE + TWIN * after.isdigit(), "" if is_harmless else guess
                )
        elif mark in SPECKS or (not index and mark in "-~=+|!"):
            yield Edit(index, index + 1, (), POSSIBLE, "" if is_outside else guess)
        elif mark in "-~" and ((not after and self._style.is_speckled) or after == "-"):
            yield Edit(index, index + 1, (), LIKELY, guess)
        elif mark == "C" and after == "(" and len(before) == 3 and before.isalnum():
            yield Edit(index, index + 1, (), POSSIBLE)  # the echo of the bracket
        is_thousands = re.match(r",\d{3}(?!\d)", text[index : index + 5])
        if is_thousands and self._type != "T" and re.search(r"(?<![\d.])[1-9]\d{0,2}$", text[:index][-5:]):
            yield Edit(index, index + 1, (), LIKELY)

    def _of_token(self, start: int, end: int, *, is_unreadable: bool) -> Iterator[Edit]:
        text = self._text
        word = text[start:end]
        follows_name = bool(re.search(r"[A-Z]\w*\.$", text[max(0, start - 12) : start]))
        if follows_name and word not in _TIMESCRIPTS and len(word) <= 3:
            yield from self._as_timescript(start, end)
        if not re.fullmatch(r"\d+(E\d*)?", word):
            yield from self._as_number(start, end, is_forced=is_unreadable)
        stands_as_name = bool(re.match(r"[.,](?:K|J)|\*?=", text[end:])) or (not start and is_unreadable)
        if not re.fullmatch(r"\$?[A-Z]\w*", word) and (stands_as_name or not word.isdigit()):
            yield from self._as_name(start, end)
        lost_point = re.fullmatch(r"(\w+?)(JK|KL|J|K)", word)
        if lost_point and (not start or self._evidence.is_stepped(lost_point[1])):
            point = start + len(lost_point[1])
            yield Edit(point, point, (Glyph("."),), POSSIBLE)

    def _as_timescript(self, start: int, end: int) -> Iterator[Edit]:
        """The name and the card leave it little choice, so a wild misreading is still mended, as a guess."""
        glyphs = self._glyphs[start:end]
        for meant in self._timescripts_due(start):
            found = respelling(glyphs, meant)
            if found.worst <= POSSIBLE:
                yield Edit(start, end, found.glyphs, found.cost)
            elif len(glyphs) == len(meant) and found.cost <= ARBITRARY + LIKELY:
                guess = f"`{text_of(glyphs)}` is taken for the timescript {meant}, though it does not look like it"
                yield Edit(start, end, found.glyphs, ARBITRARY - TWIN, guess)

    def _timescripts_due(self, start: int) -> Sequence[str]:
        before = self._text[: start - 1]
        if "=" not in before:
            return ["KL"] if self._type == "R" else ["K"]
        types = self._evidence.types.get(re.findall(r"\w*$", before[-40:])[0])
        if types and "R" not in types:
            return ["J"] if self._type == "L" else ["K"]
        if self._type == "L":
            return ["JK"] if types else ["J", "JK"]
        return ["JK", "KL"] if types else ["K", "JK", "KL"]

    def _as_number(self, start: int, end: int, *, is_forced: bool) -> Iterator[Edit]:
        glyphs, word = self._glyphs[start:end], self._text[start:end]
        if "=" not in self._text[:start] and self._type in EQUATIONS | GIVENS:
            return
        # A name such as SS or B1 may be undefined because its card is lost, and must not become a number.
        is_name = re.fullmatch(r"[A-Z]\w*", word) and not any(glyph.odd for glyph in glyphs) and word != "O"
        is_decimals = self._text[start - 1 : start] == "." or re.match(r"\.\d", self._text[end:])
        if is_name and not (self._type in GIVENS or (is_forced and is_decimals)):
            return
        choices = [self._in_a_number(index, start, end) for index in range(start, end)]
        if not all(choices) or sum(not glyph.text.isdigit() for glyph in glyphs) > _MOST_IN_A_NUMBER:
            return
        for reading in product(*choices):
            new = tuple(glyph._replace(text=meant) for glyph, (meant, _) in zip(glyphs, reading) if meant)
            if re.fullmatch(r"\d+(E\d*)?|E\d*", text_of(new)) and text_of(new) != word:
                costs = sorted((cost for _, cost in reading), reverse=True)
                # One slip makes the next in the same number likelier, and a defined name has the better claim to 1O70.
                cost = costs[0] + 0.3 * sum(costs[1:]) + TWIN * bool(is_name)
                # A word of nothing but look-alikes may well be a name, and a faint likeness proves little.
                is_wild = not any(map(str.isdigit, word)) and not re.fullmatch(r"[OIL|!@®]+|S", word)
                is_wild = is_wild or costs[0] > LIKELY
                yield Edit(start, end, new, cost, f"`{word}` is taken for a number" * is_wild)

    def _in_a_number(self, index: int, start: int, end: int) -> list[tuple[str, float]]:
        """What one character of a number may be; nothing, if it is an echo."""
        glyph = self._glyphs[index]
        if glyph.text in _DIGITS or (glyph.text == "E" and index > start):
            return [(glyph.text, 0.0)]
        choices = sorted(glyph.readings(_DIGITS), key=lambda choice: choice[1])[:2]
        if re.fullmatch(r"\d{0,2}", self._text[index + 1 : end]) and self._text[index - 1] in _DIGITS + ".":
            # Where an exponent can stand, a B is as likely an E as an 8, and a D may be Fortran's.
            has_exponent = index + 1 < end or re.match(r"-\d", self._text[end:])
            if has_exponent and (glyph.cost_as("E") <= POSSIBLE or glyph.text == "D"):
                choices.append(("E", choices[0][1] if choices else POSSIBLE))
        echo = cost_of_dropping(self._glyphs[start:end], index - start)
        if self._style.has_echoes and choices and echo <= LIKELY:
            choices.append(("", choices[0][1]))
        return choices

    def _as_name(self, start: int, end: int) -> Iterator[Edit]:
        """A word that cannot be a name as it stands is not well read, so it may be any name that it is like."""
        glyphs = self._glyphs[start:end]
        for found in self._evidence.spellings.like(glyphs, ARBITRARY).values():
            name = text_of(found.glyphs)
            loses_a_mark = any(not glyph.text.isalnum() for glyph in glyphs) and len(name) < len(glyphs)
            is_wild = found.worst > POSSIBLE and (len(name) < 4 or found.cost > found.worst + TWIN)
            if found.worst < ARBITRARY and not (is_wild and len(name) < 3):
                is_guess = is_wild or len(name) < len(glyphs) - 1 or (loses_a_mark and start > 0)
                yield Edit(
                    start,
                    end,
                    found.glyphs,
                    found.cost,
                    f"`{text_of(glyphs)}` is taken for {name}" * is_guess,
                )
        for index, glyph in enumerate(glyphs, start):
            if not glyph.text.isalnum() or (index == start and not glyph.text.isalpha()):
                # Dearer than a name that the deck has.
                yield from (
                    self._read_as(index, meant, cost + POSSIBLE) for meant, cost in glyph.readings(_LETTERS)
                )

    def _lost_operators(self, place: int) -> Iterator[Edit]:
        """These are never taken. They keep some other reading from passing for the only one."""
        glued = re.match(r"\.(JK|KL|J|K)(?=\w)|(?=[\w.])", self._text[place:])
        if glued and self._type in EQUATIONS:
            place += glued.end()
            yield from (Edit(place, place, (Glyph(mark),), LOST + TWIN, is_invented=True) for mark in "+-*/,")

    def _lost_equals(self) -> Iterator[Edit]:
        if "=" not in self._text:
            for index in range(1, min(len(self._text) - 1, 20)):
                if self._text[:index] in self._evidence.spellings:
                    yield Edit(index, index, (Glyph("="),), LOST, is_invented=True)
                    yield self._read_as(index, "=", LOST)._replace(is_invented=True)

    def _brackets(self) -> Iterator[Edit]:
        text = self._text
        if surplus := text.count("(") - text.count(")"):
            extra, lacking = "()" if surplus > 0 else ")("
            for index in (index for index, mark in enumerate(text) if mark == extra):
                # With no bracket of the other kind about, it was more likely a letter.
                guess = f"`{extra}` is dropped, but it may be a misread character" * (lacking not in text)
                yield Edit(index, index + 1, (), LOST, guess)
            for between in re.finditer(r"(?<![\w.])|(?![\w.])", text):
                yield Edit(between.start(), between.start(), (Glyph(lacking),), LOST)
