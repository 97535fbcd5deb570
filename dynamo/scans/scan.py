"""From the lines of a scan to cards: which lines belong together, of what type, and where comments begin."""

import re
from collections.abc import Sequence

from dynamo.ir.diagnostics import Position
from dynamo.ir.model import CONTROLS, upper
from dynamo.language.cards import EQUATIONS, GIVENS, LABELLED, OUTPUTS, REMARKS, TYPES
from dynamo.language.functions import BUILTINS
from dynamo.scans import glyphs
from dynamo.scans.card_types import assign_types
from dynamo.scans.drafts import Draft

_KEYWORDS = sorted(type_ for type_ in TYPES | {"NOTE"} if len(type_) > 2)
_NAME = re.compile(r"\$?[^\W\d]\w*")
_TIMESCRIPT = re.compile(r"\w\s*[.,*]\s*(?:K|J|JK|KL)\b")
# Words so many blanks apart are in different columns.
_COLUMN_GAP = 3
_LOST_X = "the X of a continuation is lost"


def read_scan(lines: Sequence[str], file: str) -> list[Draft]:
    return _Reader(lines, file).drafts


def _card_type(word: str) -> tuple[int | None, str] | None:
    """The form number and type that a word stands for; `X` for a continuation."""
    word = upper(glyphs.latin(word)).strip(".,:;|" + glyphs.SPECKS)
    if found := re.fullmatch(r"(\d{1,2})?([A-Z])", word):
        return (int(found[1]) if found[1] else None, found[2]) if found[2] in TYPES | {"X"} else None
    if re.fullmatch(r"X\d+", word):
        return None, "X"
    if word in TYPES:
        return None, word
    near = [
        keyword
        for keyword in _KEYWORDS
        if glyphs.distance(word, keyword) <= (2 if len(keyword) == 3 else 2.5)
    ]
    plausible = len(near) == 1 and (len(word) == len(near[0]) or near[0] in ("NOTE", "PRINT"))
    return (None, near[0]) if plausible else None


class _Reader:
    def __init__(self, lines: Sequence[str], file: str) -> None:
        text = upper(glyphs.latin("\n".join(map(glyphs.without_latex, lines))))
        self._defined = {*re.findall(r"([^\W\d]\w*)\s*(?:[.,*]\s*KL?\s*)?(?:\([^=\n]*\)|\*)?\s*=", text)}
        self._known = {*self._defined, *BUILTINS, *CONTROLS, "TIME"}
        self.drafts: list[Draft] = []
        #: The last card that a continuation could belong to.
        self._open: Draft | None = None
        self._continues = False
        spaced = False
        for number, line in enumerate(lines, 1):
            if line:
                self._read(
                    Draft(
                        Position(file, number, len(line) - len(line.lstrip()) + 1, line),
                        spaced=spaced,
                        lines=[line],
                    )
                )
            spaced = not line
        self.drafts = assign_types(self.drafts)

    def _read(self, draft: Draft) -> None:
        line = draft.position.text
        text = glyphs.without_latex(line).strip()
        if text != line.strip():
            draft.explain("LaTeX residue is removed")
        if not text or re.fullmatch(r"```\w*|[-_=.]{4,}", text):
            return self._aside(draft, "a rule or a fence is no card")
        if self._continues and self._open and not self._is_header(text):
            return self._continue(draft, text, marked=True)
        text = self._after_margin(draft, text)
        word, rest = [*text.split(None, 1), ""][:2]
        plain = upper(glyphs.latin(word))
        follows_on = self._open and plain[0] == "*" and _TIMESCRIPT.search(upper(text)) and "=" not in text
        if plain.startswith(("NOTE", "*")) and not follows_on and not re.match(r"NOTE\w*(\.KL?)?=", plain):
            draft.type = "*" if plain[0] == "*" else "NOTE"
            draft.comment, self._open = text[len(draft.type) :].strip(), None
            if not upper(word).startswith(draft.type):
                draft.explain(f"{word} is {draft.type} in look-alike characters")
            return self.drafts.append(draft)
        if plain.startswith("NOISE="):
            word, rest = "NOISE", text[len("NOISE") :]
        found = _card_type(word)
        if found and not self._is_no_type(found[1], rest):
            return self._typed(draft, word, *found, rest)
        return self._untyped(draft, text)

    def _after_margin(self, draft: Draft, text: str) -> str:
        """Without specks, and without an equation number, before the card's type."""
        if (specks := re.match(r"[.,:;|_'`·•]+\s+(?=(\S+))", text)) and _card_type(specks[1]):
            draft.explain("a speck before the card is removed")
            text = text[specks.end() :]
        number = re.match(r"(\d+(?:[.,]\d*)?)\s+(?=(\S+))", text)
        if number and (_card_type(number[2]) or number[2].upper().startswith(("NOTE", "*"))):
            draft.number, text = number[1].replace(",", "."), text[number.end() :]
        return text

    def _is_no_type(self, type_: str, rest: str) -> bool:
        """Whether what looks like a type is a variable's name, as in `A = 1`, or a word of prose."""
        rest = upper(glyphs.latin(rest))
        if type_ == "X":
            return bool(re.match(r"=|\.\s*KL?\s*=", rest)) and not (
                self._open and "=" not in self._open.statement
            )
        if re.match(r"=|[.,*]\s*KL?\s*[=(]", rest):
            return type_ != "NOISE"
        return type_ in EQUATIONS | GIVENS | {"FOR"} and bool(re.fullmatch(r"[\w']+(\s+[\w']+[.,]?)+", rest))

    def _typed(self, draft: Draft, word: str, form: int | None, type_: str, rest: str) -> None:
        if not re.fullmatch(rf"\d*{type_}\d*", upper(word)):
            draft.explain(f"{word} is the card type {type_}, misread")
        if type_ == "X" and self._open:
            return self._continue(draft, rest, marked=True)
        draft.form, draft.type = form, "NOTE" if type_ == "X" else type_
        if draft.type in REMARKS | LABELLED:
            draft.comment = rest
        else:
            self._extend(draft, rest)
        if type_ == "X" and (not self.drafts or self.drafts[-1].type not in REMARKS):
            draft.withdraw("this X card has nothing to continue")
        self._open = draft if draft.statement else self._open if draft.has_statement else None
        self.drafts.append(draft)
        return None

    def _untyped(self, draft: Draft, text: str) -> None:
        plain = upper(glyphs.latin(text))
        if self._open and self._carries_on(self._open, plain):
            return self._continue(draft, text, marked=False)
        names = _NAME.findall(plain)
        listing = (
            len(names) > 1 and "," in plain and 2 * sum(name in self._defined for name in names) > len(names)
        )
        awaited = self.drafts and self.drafts[-1].type in OUTPUTS and not self.drafts[-1].statement
        assignment = re.match(r"(\S{1,2}\s+)?[^\s=]+(\s*[.,*]\s*\w{1,2}|\s*\(.*\))?\s*=", plain)
        if not (
            assignment
            or (listing and " " not in re.sub(r"\s*([,/])\s*", r"\1", plain).split("  ")[0])
            or awaited
        ):
            if self._is_header(text):
                return self._aside(draft, "this is no card; it may be a page header or a title")
            draft.withdraw("this line is no card of DYNAMO, or is too damaged to read")
            return self.drafts.append(draft)
        if junk := re.match(r"(\S{1,2})\s+(?=[^\W\d]\w*\s*(\.\s*KL?\s*)?[=(])", text):
            draft.explain(f"{junk[1]} is no card type")
            text = text[junk.end() :]
        self._extend(draft, text)
        self._open = draft
        self.drafts.append(draft)
        return None

    def _is_header(self, text: str) -> bool:
        """A page number or a line of words, with nothing of an equation in it."""
        plain = upper(glyphs.latin(text))
        if re.fullmatch(r"-\s*\d+\s*-", plain):
            return True
        if plain.isdigit():
            return not (self._open and self._open.card().incomplete)
        if re.search(r"=|\w\.(K|J|JK|KL)\b|^[-+*/,)]\S|\w[(+*]\w|\d\s*[,/]\s*[\d.]|\)\(", plain):
            return bool(re.search(r"\bPAGE\b", plain)) and "=" not in plain
        return not (self._continues and (len(plain.split()) == 1 or plain[0] in "(+-*/"))

    def _carries_on(self, card: Draft, plain: str) -> bool:
        """Whether a line without a type is more of the statement before."""
        if ("=" in plain and card.type not in ("PLOT", "SPEC", "C", "")) or re.fullmatch(
            r"-\s*\d+\s*-", plain
        ):
            return False
        if "=" in plain:
            return plain[0] in "/," or (card.statement[-1] in "/," and not re.match(r"\w+\.KL?=", plain))
        if card.card().incomplete:
            return not self._is_header(plain) or len(plain.split()) == 1
        return plain[0] in "+-*/," or (plain[0] == "(" and bool(_TIMESCRIPT.search(plain)))

    def _aside(self, draft: Draft, reason: str) -> None:
        draft.type, draft.comment, draft.reasons = (
            "NOTE",
            draft.position.text.strip(),
            [f"{reason}, and is kept as a NOTE"],
        )
        self.drafts.append(draft)

    def _continue(self, line: Draft, text: str, *, marked: bool) -> None:
        card = self._open
        assert card
        after_caret = card.lines[-1].endswith("^")
        # An X on a line of its own stands before its text, unless that has just been joined.
        self._continues = not text and _LOST_X not in card.reasons
        card.lines += line.lines
        card.reasons += [reason for reason in line.reasons if reason not in card.reasons]
        if not text:
            return card.explain("an X stood on a line of its own")
        if not marked:
            card.explain(_LOST_X)
        if after_caret and card.statement.endswith(")") and text.startswith("("):
            card.doubts.append(
                "the brackets on either side of the ^ are multiplied, but an operator may be lost"
            )
            card.candidates += [f"...){operator}(..." for operator in "+-*/"]
        if card.comment and not card.card().incomplete and glyphs.latin(text)[0] not in "+-*/,)":
            card.comment += f" {text}"
        else:
            self._extend(card, text)
        return None

    def _extend(self, draft: Draft, text: str) -> None:
        """Add the words that belong to the statement; the rest are comment."""
        end, first = 0, True
        for word in re.finditer(r"(\s*)(\S+)", text):
            plain = upper(glyphs.latin(word[2]))
            if not first:
                if not self._belongs(draft, plain, upper(glyphs.latin(text[word.start(2) :])), len(word[1])):
                    break
                draft.explain("blanks within the statement are removed")
            if plain != upper(word[2]):
                draft.explain("look-alike characters are replaced")
            self._continues = plain.endswith("^") and not (draft.type == "PLOT" and plain.endswith("=^"))
            draft.statement += plain[:-1] if self._continues else plain
            end, first = word.end(), False
        draft.comment = f"{draft.comment} {text[end:].strip()}".strip()

    def _belongs(self, draft: Draft, word: str, rest: str, gap: int) -> bool:
        so_far = draft.statement
        if not so_far or not word:
            return True
        last, first = re.findall(r"[\w$]*$", so_far[-80:])[0], re.findall(r"\w*", word)[0]
        if so_far[-1] in "+-*/,=(" and not (draft.type == "PLOT" and so_far[-2:-1] == "="):
            return True
        if "=" not in so_far and draft.type in EQUATIONS | GIVENS | {""} and "=" in rest:
            return True
        if so_far[-1] == ".":
            return gap < _COLUMN_GAP and (
                first in ("K", "J", "JK", "KL") or first[:1].isdigit() or word[0] in "+-*/,)"
            )
        is_open = so_far.count("(") > so_far.count(")")
        if last and first:
            split_name = last + first in self._known and not {last, first} <= self._known
            split_timescript = so_far[-2:] + first in (".JK", ".KL")
            exponent = re.fullmatch(r"\d+E", last) or (last.isdigit() and re.fullmatch(r"E\d+", first))
            return gap == 1 and bool(split_name or split_timescript or exponent)
        if (
            word[0] in ")="
            or re.match(r"[.,]\s*(K|J|JK|KL)\b|\.\s*\d", rest)
            or (is_open and word[0] in "+-*/,(")
        ):
            return gap < _COLUMN_GAP or word[0] != "("
        if word[0] == "(":
            inside = rest.partition(")")[0]
            all_known = all(
                name in self._known for name in _NAME.findall(re.sub(r"\.\s*[JKL]+\b", "", inside))
            )
            all_known |= bool(re.search(r"\w\s*\.\s*(K|J|JK|KL)\b", inside))
            return gap < _COLUMN_GAP and (last in BUILTINS or (all_known and (draft.type not in GIVENS)))
        if operand := re.match(r"[-+*/,^]+[-(\s]*(?:[\d.]|(\w+)(\s*\.\s*[JK]\b|\s*=)?|$)", rest):
            return not operand[1] or operand[1] in self._known or bool(operand[2])
        return (
            so_far[-1] == ")"
            and gap == 1
            and first in self._known
            and bool(_TIMESCRIPT.match(word[len(first) - 1 :]))
        )
