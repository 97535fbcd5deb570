"""Edits of operators, points, commas and brackets, and the dropping of specks."""

import re
from collections.abc import Iterator

from dynamo.read.deck.card_types import EQUATIONS, GIVENS
from dynamo.scans.characters.edits import CardToEdit, Edit, supplied
from dynamo.scans.drafts.glyphs import LEAST_COST, LIKELY, NEW_LINE, POSSIBLE, SPECKS, TWIN
from dynamo.scans.drafts.patterns import LONGEST_NAME, TIMESCRIPT, ends_in_timescript

# What it costs to supply a bracket, or to drop one.
_LOST = 2.0
_SIGNS = ".,+-*/()="

_ENDS_IN_A_NAME = re.compile(r"[A-Z]\w*$")
# The head of a further constant or curve: the `/B` of `A=1/B`.
_ENDS_IN_A_HEAD = re.compile(r"[/,][A-Z]\w*$")
# A sign between two factors, as a raised dot would be: `E.TA`, `).X.`, `K.(`.
_BETWEEN_FACTORS = re.compile(r"[\w)].(?:[A-Z]{2}|[A-Z]\.|\()")
# The two sides of the comma in `12,500`.
_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}$")
_THREE_DIGITS = re.compile(r"\d{3}(?!\d)")
# Anywhere but within a name or a number.
_BETWEEN_TOKENS = re.compile(r"(?<![\w.])|(?![\w.])")
# What comes before a lost operator, from where the parser stopped: the `.JK` of `BR.JKDR.JK`, or nothing.
_BEFORE_GLUED_OPERAND = re.compile(rf"\.{TIMESCRIPT}(?=\w)|(?=[\w.])")


def second_choices(card: CardToEdit, index: int) -> Iterator[Edit]:
    """What else the reader thought that this character might be."""
    glyph = card.glyphs[index]
    is_in_a_name = bool(_ENDS_IN_A_NAME.search(card.before(index, LONGEST_NAME)))
    for rival in glyph.rivals:
        meant = rival.strip()
        cost = max(LEAST_COST, glyph.cost_by_reader(rival))
        # One name or another is a matter of spelling, which is settled with all its uses.
        both = glyph.text + meant
        is_spelling = both.isalpha() or (is_in_a_name and both.isalnum())
        if meant and not is_spelling:
            yield card.read_as(index, meant, cost)
        elif not meant and (card.is_unreadable or not is_spelling):
            joins_words = re.fullmatch(r"\w\w", card.before(index, 1) + card.after(index, 1))
            guess = f"`{glyph.seen}` is taken for a speck, but it may be a faded character"
            yield card.drop(index, cost, guess if joins_words else "")


def other_signs(card: CardToEdit, index: int, *, is_hopeless: bool) -> Iterator[Edit]:
    """The signs that this character looks like. Unless the card is hopeless as it stands, only the likelier."""
    for meant, cost in card.glyphs[index].readings(_SIGNS):
        if (is_hopeless or meant == "." or cost <= LIKELY) and _may_be(card, index, meant):
            yield card.read_as(index, meant, cost, _why_a_guess(card, index, meant))


def _may_be(card: CardToEdit, index: int, meant: str) -> bool:
    """Whether a character that looks like a sign can be that sign, where it stands."""
    is_right_side = card.is_right_side(index)
    match card.text[index], meant:
        case _, "=":
            is_in_a_list = card.type in GIVENS | {"PLOT"} and _ENDS_IN_A_HEAD.search(card.text[:index])
            return not is_right_side or bool(is_in_a_list)
        case _, "*":
            is_between_factors = bool(_BETWEEN_FACTORS.match(card.text[index - 1 : index + 3]))
            return card.type in EQUATIONS and is_right_side and is_between_factors
        case _, ".":
            return _may_be_a_point(card, index)
        case "7", "/":
            return is_right_side and card.after(index, 1) not in ("", "/") and card.before(index, 1) != "/"
        case "=", "-":
            return is_right_side and card.type in EQUATIONS
        case ".", "," if card.type in GIVENS:
            # To split a number of a table that is one value short would be to invent two.
            return "," in card.text.partition("=")[2]
    return True


def _may_be_a_point(card: CardToEdit, index: int) -> bool:
    read, before, after = card.text[index], card.text[index - 1], card.after(index, 1)
    if after.isdigit():
        # A number does not go on after a blank or on the next line, and a star is no decimal point.
        is_parted = card.glyphs[index + 1].gap or (card.glyphs[index].gap == NEW_LINE and before.isdigit())
        return read != "*" and before + read != "--" and not is_parted
    if read == "*":
        return bool(re.match(r"\w", after))
    return read != "-" and bool(after)


def _why_a_guess(card: CardToEdit, index: int, meant: str) -> str:
    """Empty if reading the character so is no guess."""
    read, before, rest = card.text[index], card.text[index - 1], card.text[index + 1 :]
    # No number begins as `-05` does.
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
    """Drops the character. It may as well be what is left of a real one, so that is mostly a guess."""
    sign, before, after = card.text[index], card.before(index, 3), card.after(index, 1)
    guess = f"`{card.glyphs[index].seen}` is taken for a speck, but it may be what is left of a character"
    is_first, is_last = index == 0, not after
    is_outside = is_first or (is_last and before.endswith((")", ".K", ".J", "JK", "KL")))
    is_stray_dash = (after == "-" and card.style.is_scanned) or (is_last and card.style.is_speckled)
    if sign == "," and is_last:
        yield card.drop(index, LIKELY, "the last comma is taken for a speck, but more may be lost")
    elif sign in ".,:;" and _is_spare(card, index):
        follows_a_token = bool(re.search(r"[\w).,]$", before)) and not after.isdigit()
        is_harmless = is_outside or not card.is_right_side(index) or (sign in ".," and follows_a_token)
        # Before a digit, it is more likely a point.
        cost = POSSIBLE + TWIN if after.isdigit() else POSSIBLE
        yield card.drop(index, cost, "" if is_harmless else guess)
    elif sign in SPECKS or (is_first and sign in "-~=+|!"):
        yield card.drop(index, POSSIBLE, "" if is_outside else guess)
    elif sign in "-~" and is_stray_dash:
        yield card.drop(index, LIKELY, guess)
    elif sign + after == "C(" and len(before) == 3 and before.isalnum():
        yield card.drop(index, POSSIBLE)  # the echo of the bracket, as in `MAXC(`
    if sign == "," and card.type != "T" and _may_part_thousands(card, index):
        yield card.drop(index, LIKELY)


def _is_spare(card: CardToEdit, index: int) -> bool:
    """Whether a point or a comma can go without two names or numbers running together."""
    before, sign, after = card.before(index, 1), card.text[index], card.after(index, 1)
    is_decimal_point = sign == "." and after.isdigit()
    is_separator = sign == "," and after == "." and before.isdigit() and "/" not in card.text
    return not (before.isalnum() and after.isalnum()) and not is_decimal_point and not is_separator


def _may_part_thousands(card: CardToEdit, comma: int) -> bool:
    # One more than the three digits on each side shows where they end.
    return bool(_THOUSANDS.search(card.before(comma, 4)) and _THREE_DIGITS.match(card.after(comma, 4)))


def brackets(card: CardToEdit) -> Iterator[Edit]:
    """Each way to bring unbalanced brackets one nearer to balance: drop one, or supply one."""
    text = card.text
    surplus = text.count("(") - text.count(")")
    if not surplus:
        return
    extra, lacking = ("(", ")") if surplus > 0 else (")", "(")
    for index, glyph in enumerate(card.glyphs):
        if glyph.text != extra:
            continue
        is_echo = glyph.odd and extra in (card.before(index, 1), card.after(index, 1))  # as in `{(`
        # With no bracket of the other kind about, one that ends a name or a number may be its last character.
        follows_whole_token = ends_in_timescript(text[:index]) or card.before(index, 1) == "="
        may_be_more = lacking not in text and not follows_whole_token
        guess = f"`{extra}` is dropped, but it may be a misread character" if may_be_more else ""
        yield card.drop(index, LIKELY if is_echo else _LOST, guess)
    for between in _BETWEEN_TOKENS.finditer(text):
        yield supplied(between.start(), lacking, _LOST)


def invented_signs(card: CardToEdit, index: int) -> list[Edit]:
    """A lost operator or `=`. These are only offered, and keep another reading from passing for the only one."""
    edits = []
    glued = _BEFORE_GLUED_OPERAND.match(card.text[index:])
    if glued and card.type in EQUATIONS:
        edits += [supplied(index + glued.end(), sign, _LOST + TWIN) for sign in "+-*/,"]
    if "=" not in card.text:
        for end in range(1, min(len(card.text) - 1, LONGEST_NAME)):
            if card.text[:end] in card.evidence.spellings:
                edits += [supplied(end, "=", _LOST), card.read_as(end, "=", _LOST)]
    return [edit._replace(is_invented=True) for edit in edits]
