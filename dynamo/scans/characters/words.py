"""Edits of a word that cannot stand as it is: it may be a number, a timescript or a name, misread."""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from string import ascii_uppercase, digits
from typing import NamedTuple

from dynamo.read.deck.card_types import EQUATIONS, GIVENS
from dynamo.scans.characters.edits import CardToEdit, Edit, supplied
from dynamo.scans.drafts.glyphs import (
    ARBITRARY,
    LIKELY,
    POSSIBLE,
    TWIN,
    cost_of_dropping,
    respelling,
    text_of,
)
from dynamo.scans.drafts.patterns import LONGEST_NAME, TIMESCRIPT, TIMESCRIPTS

#: A name or a number, with whatever cannot part one from the next.
TOKEN = re.compile(r"[^.,+\-*/()=;:~\\<>]+")

# A token of a number, which ends at any point or sign: `25`, `1E3`, or the `1E` of `1E-3`.
_DIGITS = re.compile(r"\d+(E\d*)?")
# The same, or the `E3` of `2.E3`.
_DIGITS_OR_EXPONENT = re.compile(r"\d+(E\d*)?|E\d*")
# Nothing but what is often read for digits: `LOO`, `@`, `S`.
_LIKE_DIGITS = re.compile(r"[OIL|!@®]+|S")
# What follows an E: `3`, `-11`.
_EXPONENT = re.compile(r"-?\d\d?(?!\w)")
_WELL_FORMED_NAME = re.compile(r"\$?[A-Z]\w*")
# What only a name can come before: `.K`, `=`, `*=`.
_AFTER_A_NAME = re.compile(r"[.,][JK]|\*?=")
# `POPK`
_WITHOUT_ITS_POINT = re.compile(rf"(?P<name>\w+?){TIMESCRIPT}")
# The point of `POP.)`.
_BARE_POINT = re.compile(r"\.(?![\w.])")
# `POP.`, or a car of a train: `TRAIN*3.`.
_NAME_AND_POINT = re.compile(r"(?P<name>\w*[A-Z]\w*)(?:\*\d+(?=\.$))?\.$")

# Its two letters and an echo.
_LONGEST_TIMESCRIPT = 3
# A number with more misread characters than this is noise.
_MOST_SLIPS = 4
# One slip makes the next in the same number likelier: it costs only this share.
_FURTHER_SLIP = 0.3
# Of the digits that a character is like, only so many are tried.
_MOST_DIGITS_TRIED = 2
# A shorter name is like too many others to be found from a character that looks like nothing.
_SHORTEST_FOR_WILD_SLIP = 3


class _Choice(NamedTuple):
    """What one character may be. It is empty if the character may be an echo."""

    meant: str
    cost: float


def other_words(card: CardToEdit, start: int, end: int) -> Iterator[Edit]:
    """What the token from `start` up to `end` may have been."""
    word, rest = card.text[start:end], card.text[end:]
    if _name_before_point(card, start) and word not in TIMESCRIPTS and len(word) <= _LONGEST_TIMESCRIPT:
        yield from _as_timescript(card, start, end)
    if not _DIGITS.fullmatch(word) and _may_be_a_number(card, start, end):
        yield from _as_number(card, start, end)
    stands_as_name = bool(_AFTER_A_NAME.match(rest)) or (start == 0 and card.is_unreadable)
    if not _WELL_FORMED_NAME.fullmatch(word) and (stands_as_name or not word.isdigit()):
        yield from _as_name(card, start, end)
    glued = _WITHOUT_ITS_POINT.fullmatch(word)
    if glued and _is_variable(card, glued["name"], start):
        yield supplied(start + glued.end("name"), ".", POSSIBLE)
    if _BARE_POINT.match(rest) and _name_before_point(card, end + 1):
        guess = "it ends at a point, so more than a timescript may be lost" if rest == "." else ""
        for meant in _timescripts_due(card, end + 1):
            yield supplied(end + 1, meant, POSSIBLE, guess)


def _is_variable(card: CardToEdit, name: str, start: int) -> bool:
    """At the head of its own card, a variable is known only by being read."""
    return name in card.evidence.spellings if start == 0 else card.evidence.is_stepped(name)


def _name_before_point(card: CardToEdit, start: int) -> str:
    """The name whose timescript would begin here, if there is one."""
    found = _NAME_AND_POINT.search(card.before(start, 2 * LONGEST_NAME))
    return found["name"] if found else ""


def _timescripts_due(card: CardToEdit, start: int) -> Sequence[str]:
    if not card.is_right_side(start):
        return ["KL"] if card.type == "R" else ["K"]
    of_a_level, of_a_rate = (["J"], ["JK"]) if card.type == "L" else (["K"], ["JK", "KL"])
    types = card.evidence.types.get(_name_before_point(card, start))
    if not types:
        return of_a_level + of_a_rate
    return of_a_rate if "R" in types else of_a_level


def _as_timescript(card: CardToEdit, start: int, end: int) -> Iterator[Edit]:
    """The name and the card leave it little choice, so a wild misreading is still mended, as a guess."""
    glyphs, word = card.glyphs[start:end], card.text[start:end]
    for meant in _timescripts_due(card, start):
        found = respelling(glyphs, meant)
        if found.worst <= POSSIBLE:
            loses_a_sign = len(meant) < len(word) and card.text.startswith("(", end)
            guess = f"`{word}` is taken for {meant}, but an operator may be in it" if loses_a_sign else ""
            yield Edit(start, end, found.glyphs, cost=found.cost, guess=guess)
        elif len(word) == len(meant) and found.cost <= ARBITRARY + LIKELY:
            guess = f"`{word}` is taken for the timescript {meant}, though it does not look like it"
            yield Edit(start, end, found.glyphs, cost=ARBITRARY - TWIN, guess=guess)


def _is_well_read_name(card: CardToEdit, start: int, end: int) -> bool:
    word = card.text[start:end]
    is_odd = any(glyph.odd for glyph in card.glyphs[start:end])
    return bool(re.fullmatch(r"[A-Z]\w*", word)) and word != "O" and not is_odd


def _may_be_a_number(card: CardToEdit, start: int, end: int) -> bool:
    is_left_side = not card.is_right_side(start)
    is_car = is_left_side and card.before(start, 1) == "*"
    if card.type in EQUATIONS | GIVENS and is_left_side and not is_car:
        return False
    # A name such as SS or B1 may be undefined because its card is lost, and must not become a number.
    if card.type not in GIVENS and _is_well_read_name(card, start, end):
        is_beside_point = card.before(start, 1) == "." or re.match(r"\.\d", card.text[end:])
        if not (card.is_unreadable and (is_beside_point or is_car)):
            return False
    return sum(character not in digits for character in card.text[start:end]) <= _MOST_SLIPS


def _as_number(card: CardToEdit, start: int, end: int) -> Iterator[Edit]:
    glyphs, word = card.glyphs[start:end], card.text[start:end]
    # A name that the deck defines has the better claim to IO70.
    handicap = TWIN if _is_well_read_name(card, start, end) else 0
    # Without a digit, all but the commonest look-alikes may well be a name.
    is_numeric = any(character in digits for character in word) or bool(_LIKE_DIGITS.fullmatch(word))
    # A reader that sees characters where there are none may as well have added this one.
    may_be_extra = (card.style.has_echoes or card.style.is_speckled) and len(word) > 1
    for choices in product(*(_in_a_number(card, index, start, end) for index in range(start, end))):
        new = tuple(
            glyph._replace(text=choice.meant) for glyph, choice in zip(glyphs, choices) if choice.meant
        )
        number = text_of(new)
        if _DIGITS_OR_EXPONENT.fullmatch(number) and number != word:
            worst, *others = sorted((choice.cost for choice in choices), reverse=True)
            is_sure = is_numeric and worst <= (TWIN if may_be_extra else LIKELY)
            guess = "" if is_sure else f"`{word}` is taken for `{number}`"
            yield Edit(start, end, new, cost=worst + _FURTHER_SLIP * sum(others) + handicap, guess=guess)


def _in_a_number(card: CardToEdit, index: int, start: int, end: int) -> list[_Choice]:
    """What one character may be, of a number from `start` up to `end`."""
    glyph = card.glyphs[index]
    if glyph.text in digits or (glyph.text == "E" and index > start):
        return [_Choice(glyph.text, 0.0)]
    like = [_Choice(digit, cost) for digit, cost in glyph.readings(digits)]
    choices = sorted(like, key=lambda choice: choice.cost)[:_MOST_DIGITS_TRIED]
    cost = choices[0].cost if choices else POSSIBLE
    # Where an exponent can stand, a B is as likely an E as an 8, and a D may be Fortran's.
    has_exponent = card.text[index - 1] in f"{digits}." and _EXPONENT.match(card.text, index + 1)
    if has_exponent and (glyph.cost_as("E") <= POSSIBLE or glyph.text == "D"):
        choices.append(_Choice("E", cost))
    if (
        choices
        and card.style.has_echoes
        and cost_of_dropping(card.glyphs[start:end], index - start) <= LIKELY
    ):
        choices.append(_Choice("", cost))
    return choices


def _as_name(card: CardToEdit, start: int, end: int) -> Iterator[Edit]:
    """A word that cannot be a name as it stands is not well read, so it may be any name that it is like."""
    glyphs, word = card.glyphs[start:end], card.text[start:end]
    for name, found in card.evidence.spellings.like(glyphs, ARBITRARY).items():
        is_wild = found.worst > POSSIBLE
        if found.worst >= ARBITRARY or (is_wild and len(name) < _SHORTEST_FOR_WILD_SLIP):
            continue
        dropped = len(word) - len(name)
        may_lose_an_operator = dropped > 1 or (dropped == 1 and start > 0 and not word.isalnum())
        guess = f"`{word}` is taken for {name}" if is_wild or may_lose_an_operator else ""
        yield Edit(start, end, found.glyphs, cost=found.cost, guess=guess)
    for index, glyph in enumerate(glyphs, start):
        if not glyph.text.isalnum() or (index == start and not glyph.text.isalpha()):
            for meant, cost in glyph.readings(ascii_uppercase):
                yield card.read_as(index, meant, cost + POSSIBLE)  # dearer than a name that the deck has
