"""Edits of a word that cannot stand as it is: it may be a number, a timescript or a name, misread."""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from string import ascii_uppercase, digits

from dynamo.read.deck.cards import EQUATIONS, GIVENS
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

#: A name or a number, with whatever cannot part one from the next.
TOKEN = re.compile(r"[^.,+\-*/()=;:~\\<>]+")
_TIMESCRIPTS = ("K", "J", "JK", "KL")
# A number with more misread characters than this is noise.
_MOST_SLIPS = 4
# One slip makes the next in the same number likelier: it costs only this share.
_FURTHER_SLIP = 0.3


def other_words(card: CardToEdit, start: int, end: int) -> Iterator[Edit]:
    word, rest = card.text[start:end], card.text[end:]
    if _name_before_point(card, start) and word not in _TIMESCRIPTS and len(word) <= 3:
        yield from _as_timescript(card, start, end)
    if not re.fullmatch(r"\d+(E\d*)?", word):
        yield from _as_number(card, start, end)
    stands_as_name = bool(re.match(r"[.,][JK]|\*?=", rest)) or (not start and card.is_unreadable)
    if not re.fullmatch(r"\$?[A-Z]\w*", word) and (stands_as_name or not word.isdigit()):
        yield from _as_name(card, start, end)
    if (glued := re.fullmatch(r"(\w+?)(JK|KL|J|K)", word)) and _is_variable(card, glued[1], start):
        yield supplied(start + len(glued[1]), ".", POSSIBLE)
    if re.match(r"\.(?![\w.])", rest) and _name_before_point(card, end + 1):
        guess = "it ends at a point, so more than a timescript may be lost" if rest == "." else ""
        for meant in _timescripts_due(card, end + 1):
            yield supplied(end + 1, meant, POSSIBLE)._replace(guess=guess)


def _is_variable(card: CardToEdit, name: str, start: int) -> bool:
    """At the head of its own card, a variable is known only by being read."""
    return card.evidence.is_stepped(name) if start else name in card.evidence.spellings


def _name_before_point(card: CardToEdit, start: int) -> str:
    found = re.search(r"(\w*[A-Z]\w*)(?:\*\d+(?=\.$))?\.$", card.text[max(0, start - 40) : start])
    return found[1] if found else ""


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
    glyphs = card.glyphs[start:end]
    for meant in _timescripts_due(card, start):
        found = respelling(glyphs, meant)
        if found.worst <= POSSIBLE:
            loses_a_mark = len(meant) < len(glyphs) and card.text[end : end + 1] == "("
            guess = (
                f"`{text_of(glyphs)}` is taken for {meant}, but an operator may be in it"
                if loses_a_mark
                else ""
            )
            yield Edit(start, end, found.glyphs, found.cost, guess)
        elif len(glyphs) == len(meant) and found.cost <= ARBITRARY + LIKELY:
            guess = (
                f"`{text_of(glyphs)}` is taken for the timescript {meant}, though it does not look like it"
            )
            yield Edit(start, end, found.glyphs, ARBITRARY - TWIN, guess)


def _as_number(card: CardToEdit, start: int, end: int) -> Iterator[Edit]:
    glyphs, word = card.glyphs[start:end], card.text[start:end]
    is_car = start > 0 and card.text[start - 1] == "*" and not card.is_right_side(start)
    if card.type in EQUATIONS | GIVENS and not card.is_right_side(start) and not is_car:
        return
    # A name such as SS or B1 may be undefined because its card is lost, and must not become a number.
    is_name = bool(re.fullmatch(r"[A-Z]\w*", word)) and word != "O" and not any(glyph.odd for glyph in glyphs)
    is_beside_point = card.text[start - 1 : start] == "." or re.match(r"\.\d", card.text[end:])
    if is_name and card.type not in GIVENS and not (card.is_unreadable and (is_beside_point or is_car)):
        return
    if sum(character not in digits for character in word) > _MOST_SLIPS:
        return
    # A word of nothing but look-alikes may well be a name.
    is_numeric = any(character in digits for character in word) or bool(re.fullmatch(r"[OIL|!@®]+|S", word))
    # A reader that sees marks where there are none may as well have added this one.
    may_be_extra = (card.style.has_echoes or card.style.is_speckled) and len(word) > 1
    for reading in product(*(_in_a_number(card, index, start, end) for index in range(start, end))):
        new = tuple(glyph._replace(text=meant) for glyph, (meant, _) in zip(glyphs, reading) if meant)
        if re.fullmatch(r"\d+(E\d*)?|E\d*", text_of(new)) and text_of(new) != word:
            worst, *others = sorted((cost for _, cost in reading), reverse=True)
            # A name that the deck defines has the better claim to IO70.
            cost = worst + _FURTHER_SLIP * sum(others) + (TWIN if is_name else 0)
            is_sure = is_numeric and worst <= (TWIN if may_be_extra else LIKELY)
            guess = "" if is_sure else f"`{word}` is taken for `{text_of(new)}`"
            yield Edit(start, end, new, cost, guess)


def _in_a_number(card: CardToEdit, index: int, start: int, end: int) -> list[tuple[str, float]]:
    """What one character of a number may be, with the costs; nothing, if it is an echo."""
    glyph = card.glyphs[index]
    if glyph.text in digits or (glyph.text == "E" and index > start):
        return [(glyph.text, 0.0)]
    choices = sorted(glyph.readings(digits), key=lambda choice: choice[1])[:2]
    cost = choices[0][1] if choices else POSSIBLE
    # Where an exponent can stand, a B is as likely an E as an 8, and a D may be Fortran's.
    has_exponent = card.text[index - 1] in f"{digits}." and re.match(r"-?\d\d?(?!\w)", card.text[index + 1 :])
    if has_exponent and (glyph.cost_as("E") <= POSSIBLE or glyph.text == "D"):
        choices.append(("E", cost))
    if (
        choices
        and card.style.has_echoes
        and cost_of_dropping(card.glyphs[start:end], index - start) <= LIKELY
    ):
        choices.append(("", cost))
    return choices


def _as_name(card: CardToEdit, start: int, end: int) -> Iterator[Edit]:
    """A word that cannot be a name as it stands is not well read, so it may be any name that it is like."""
    glyphs, word = card.glyphs[start:end], card.text[start:end]
    for name, found in card.evidence.spellings.like(glyphs, ARBITRARY).items():
        is_wild = found.worst > POSSIBLE
        if found.worst >= ARBITRARY or (is_wild and len(name) < 3):
            continue
        # What is dropped may have been an operator.
        loses_much = len(name) < len(word) - 1 or (start and len(name) < len(word) and not word.isalnum())
        guess = f"`{word}` is taken for {name}" if is_wild or loses_much else ""
        yield Edit(start, end, found.glyphs, found.cost, guess)
    for index, glyph in enumerate(glyphs, start):
        if not glyph.text.isalnum() or (index == start and not glyph.text.isalpha()):
            for meant, cost in glyph.readings(ascii_uppercase):
                yield card.read_as(index, meant, cost + POSSIBLE)  # dearer than a name that the deck has
