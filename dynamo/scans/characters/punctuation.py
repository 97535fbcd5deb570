"""Edits of operators, points, commas and brackets, and the dropping of specks."""

import re
from collections.abc import Iterator

from dynamo.read.deck.cards import EQUATIONS, GIVENS
from dynamo.scans.characters.edits import CardToEdit, Edit, supplied
from dynamo.scans.drafts.draft import LONGEST_NAME
from dynamo.scans.drafts.glyphs import LIKELY, NEW_LINE, POSSIBLE, SPECKS, TWIN

# What it costs to supply a bracket, or to drop one.
_LOST = 2.0
_SIGNS = ".,+-*/()="


def second_choices(card: CardToEdit, index: int) -> Iterator[Edit]:
    glyph = card.glyphs[index]
    follows_a_letter = bool(re.search(r"[A-Z]\w*$", card.text[max(0, index - LONGEST_NAME) : index]))
    for rival in glyph.rivals:
        # One name or another is a matter of spelling, which is settled with all its uses.
        both = glyph.text + rival.strip()
        is_spelling = both.isalpha() or (follows_a_letter and both.isalnum())
        if not is_spelling or (not rival.strip() and card.is_unreadable):
            joins_words = not rival.strip() and re.match(r"\w.\w", card.text[max(0, index - 1) : index + 2])
            guess = (
                f"`{glyph.seen}` is taken for a speck, but it may be a faded character" if joins_words else ""
            )
            yield card.read_as(index, rival.strip(), max(0.1, glyph.cost_by_reader(rival)), guess)


def other_signs(card: CardToEdit, index: int, *, is_hopeless: bool) -> Iterator[Edit]:
    """Unless the card is hopeless as it stands, only the likelier ones."""
    for meant, cost in card.glyphs[index].readings(_SIGNS):
        if (is_hopeless or meant == "." or cost <= LIKELY) and _may_be(card, index, meant):
            yield card.read_as(index, meant, cost, _why_a_guess(card, index, meant))


def _may_be(card: CardToEdit, index: int, meant: str) -> bool:
    """Whether a mark that looks like another can be that other, where it stands."""
    read, after = card.text[index], card.text[index + 1 : index + 3]
    if meant == "=":
        is_in_a_list = card.type in GIVENS | {"PLOT"} and re.search(r"[/,][A-Z]\w*$", card.text[:index])
        return not card.is_right_side(index) or bool(is_in_a_list)
    if meant == "*":  # a raised dot between two factors
        is_factor = bool(re.match(r"[\w)].(?:[A-Z]{2}|[A-Z]\.|\()", card.text[index - 1 : index + 3]))
        return card.type in EQUATIONS and card.is_right_side(index) and is_factor
    if (read, meant) == ("7", "/"):
        return card.is_right_side(index) and bool(after) and "/" not in card.text[index - 1] + after[0]
    if (read, meant) == ("=", "-"):
        return card.is_right_side(index) and card.type in EQUATIONS
    if (read, meant) == ("-", ".") and card.text[index - 1] == "-":
        return False
    if meant == "." and after[:1].isdigit():
        # A number does not go on after a blank or on the next line, and a star is no decimal point.
        is_on_new_line = card.glyphs[index].gap == NEW_LINE and card.text[index - 1].isdigit()
        return read != "*" and not card.glyphs[index + 1].gap and not is_on_new_line
    if meant == ".":
        return read != "-" and bool(re.match(r"\w" if read == "*" else ".", after))
    # To split a number of a table that is one value short would be to invent two.
    return not (
        (read, meant) == (".", ",") and card.type in GIVENS and "," not in card.text.partition("=")[2]
    )


def _why_a_guess(card: CardToEdit, index: int, meant: str) -> str:
    read, before, rest = card.text[index], card.text[index - 1], card.text[index + 1 :]
    if (read, meant) == ("-", ".") and not re.match(r"0\d", rest):
        return "a dash is read as a decimal point"
    if meant == "." and not before.isalnum() and re.match(r"0+(?![\w.])", rest):
        return f"`{read}` is read as a point, but only zeros follow it"
    if (read, meant) == ("~", "-") and before in "=(,":
        return "`~` is read as a minus sign"
    if read == "7":
        return "a 7 is read as a slash"
    if card.type == "T" and "/" not in card.text and {read, meant} == {".", ","}:
        return "a point and a comma are exchanged, to give the table its length"
    # The range of a look-up is borne out by its table.
    if (read, meant) == (".", ",") and before.isdigit() and rest[:1].isdigit() and "TAB" not in card.text:
        return "a number is split in two at its point"
    return ""


def as_speck(card: CardToEdit, index: int) -> Iterator[Edit]:
    """A mark may as well be what is left of a character, so to drop it is mostly a guess."""
    text, mark = card.text, card.text[index]
    before, after = text[max(0, index - 3) : index], text[index + 1 : index + 2]
    guess = f"`{card.glyphs[index].seen}` is taken for a speck, but it may be what is left of a character"
    is_outside = not index or (not after and before.endswith((")", ".K", ".J", "JK", "KL")))
    if mark == "," and not after:
        yield card.read_as(index, "", LIKELY, "the last comma is taken for a speck, but more may be lost")
    elif mark in ".,:;" and _is_spare(text, index):
        follows_a_token = bool(re.search(r"[\w).,]$", before)) and not after.isdigit()
        is_harmless = is_outside or not card.is_right_side(index) or (mark in ".," and follows_a_token)
        # Before a digit, it is more likely a point.
        cost = POSSIBLE + TWIN if after.isdigit() else POSSIBLE
        yield card.read_as(index, "", cost, "" if is_harmless else guess)
    elif mark in SPECKS or (not index and mark in "-~=+|!"):
        yield card.read_as(index, "", POSSIBLE, "" if is_outside else guess)
    elif mark in "-~" and (
        (after == "-" and card.style.is_scanned) or (not after and card.style.is_speckled)
    ):
        yield card.read_as(index, "", LIKELY, guess)
    elif mark == "C" and after == "(" and len(before) == 3 and before.isalnum():
        yield card.read_as(index, "", POSSIBLE)  # the echo of the bracket
    if card.type != "T" and _may_part_thousands(text, index):
        yield card.read_as(index, "", LIKELY)


def _is_spare(text: str, index: int) -> bool:
    """Whether a point or a comma can go without two names or numbers running together."""
    before, mark, after = text[index - 1 : index], text[index], text[index + 1 : index + 2]
    is_decimal_point = mark == "." and after.isdigit()
    is_separator = mark == "," and after == "." and before.isdigit() and "/" not in text
    return not (before.isalnum() and after.isalnum()) and not is_decimal_point and not is_separator


def _may_part_thousands(text: str, index: int) -> bool:
    has_three_after = re.match(r",\d{3}(?!\d)", text[index : index + 5])
    return bool(has_three_after and re.search(r"(?<![\d.])[1-9]\d{0,2}$", text[max(0, index - 5) : index]))


def brackets(card: CardToEdit) -> Iterator[Edit]:
    text = card.text
    if surplus := text.count("(") - text.count(")"):
        extra, lacking = "()" if surplus > 0 else ")("
        for index in (index for index, mark in enumerate(text) if mark == extra):
            glyph = card.glyphs[index]
            is_echo = glyph.odd and extra * 2 in text[max(0, index - 1) : index + 2]  # as in `{(`
            # With no bracket of the other kind about, one that ends a name or a number may be its last character.
            may_be_more = lacking not in text and not text[:index].endswith((".K", ".J", ".JK", ".KL", "="))
            guess = f"`{extra}` is dropped, but it may be a misread character" if may_be_more else ""
            yield card.read_as(index, "", LIKELY if is_echo else _LOST, guess)
        for between in re.finditer(r"(?<![\w.])|(?![\w.])", text):
            yield supplied(between.start(), lacking, _LOST)


def invented_signs(card: CardToEdit, index: int) -> Iterator[Edit]:
    """These are only offered as candidates, and keep some other reading from passing for the only one."""
    edits = []
    glued = re.match(r"\.(JK|KL|J|K)(?=\w)|(?=[\w.])", card.text[index:])
    if glued and card.type in EQUATIONS:
        edits += [supplied(index + glued.end(), mark, _LOST + TWIN) for mark in "+-*/,"]
    for end in range(1, min(len(card.text) - 1, LONGEST_NAME)):
        if "=" not in card.text and card.text[:end] in card.evidence.spellings:
            edits += [supplied(end, "=", _LOST), card.read_as(end, "=", _LOST)]
    return (edit._replace(is_invented=True) for edit in edits)
