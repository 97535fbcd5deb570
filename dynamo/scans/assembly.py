"""From the lines of a scan to cards: which lines are cards, which carry one on, and which are neither."""

import re
from collections import Counter
from collections.abc import Sequence

from dynamo.language.cards import EQUATIONS, GIVENS, LABELLED, OUTPUTS, REMARKS
from dynamo.scans.drafts import NAME, Draft
from dynamo.scans.extent import TIMESCRIPTED, Extents
from dynamo.scans.margins import Margin, holds_a_card, read_margin, split_cards
from dynamo.scans.rows import COLUMN_GAP, Row, Style
from dynamo.scans.transcript import Line

_LOST_X = "the X of a continuation is lost"
# A continuation that begins so much further in than the statements do stands among the comments.
_INDENT = 20
_PAGE_NUMBER = re.compile(r"\d{1,4}|\W*PAGE\s*\d{1,4}\W*|\W*[-~]\s*\w{1,3}\W*[-~]\W*")
# Something of an equation or a list of numbers.
_FORMULA = re.compile(r"=|\w\.(?:K|J|JK|KL)\b|\w[(+*]\w|\d\s?[,/]\s?[\d.]+\s?[,/]|\)\(|\([\d.]+,")
_DATE = re.compile(r"\b\d\d?/\d\d?/\d{2,4}\b(?!/)")
# A line of the Documentor: `BR - BIRTH RATE`.
_DEFINITION = re.compile(rf"\s*{NAME}\s+-\s+[A-Z]{{2}}(?!.*\w\.[JK])[^=]*")


def assemble(lines: Sequence[Line], rows: Sequence[Row], style: Style) -> list[Draft]:
    """A draft may yet lack its type, or be a type that lacks its statement."""
    assembly = _Assembly(rows, style)
    parts = [
        (part, read_margin(part, style)) for row in rows for part in split_cards(row) if part.text.strip()
    ]
    for index, (row, margin) in enumerate(parts):
        position = lines[row.line].position._replace(column=row.column + 1)
        draft = Draft(position, rows=[row], spaced=row.line > 0 and not lines[row.line - 1].text.strip())
        if row.had_latex:
            draft.explain("LaTeX residue is removed")
        if len(row.text) < len(rows[row.line].text):
            draft.explain("it stood on one line with other cards")
        following = parts[index + 1][1] if index + 1 < len(parts) else None
        assembly.read(draft, margin, following)
    for row in rows:
        if row.had_latex and not row.text.strip():
            assembly.drafts.append(
                Draft(lines[row.line].position, "NOTE", rows=[row], reasons=["it is only LaTeX"])
            )
    return assembly.drafts


class _Assembly:
    def __init__(self, rows: Sequence[Row], style: Style) -> None:
        self.drafts: list[Draft] = []
        self._style = style
        self._extents = Extents(rows, style)
        #: The last card that a continuation could belong to.
        self._open: Draft | None = None
        #: Whether a `^`, or an X on a line of its own, has promised a continuation.
        self._is_promised = False
        #: Where the last well-read card had its statement.
        self._column: int | None = None
        self._following: Margin | None = None
        self._wordings = Counter(map(_wording, rows))

    def read(self, draft: Draft, margin: Margin, following: Margin | None) -> None:
        row, self._following = draft.rows[0], following
        if re.fullmatch(r"\s*(```\w*|[-_=.]{4,})\s*", row.text):
            self._set_aside(draft, "a rule or a fence is no card")
        elif _DEFINITION.fullmatch(row.text):
            self._open = None
            self._set_aside(draft, "this is a definition")
        elif self._is_promised and not self._is_furniture(row) and not (margin.type and margin.has_head):
            self._carry_on(draft, margin if margin.type == "X" else Margin(row), is_marked=True)
        elif self._is_prose(row, margin):
            self._no_card(draft, margin)
        elif margin.type == "X" and not self._is_own_card(margin):
            self._continuation(draft, margin)
        elif margin.type in REMARKS | LABELLED:
            self._remark(draft, margin)
        elif margin.has_head and self._is_more_of_a_list(margin):
            self._carry_on(draft, margin, is_marked=False)
        elif margin.has_head or (margin.type and not self._is_misread_x(margin)):
            self._card(draft, margin._replace(type="") if margin.type == "X" else margin)
        elif self._carries_on(row, margin):
            self._carry_on(draft, margin, is_marked=False)
        elif self._is_damaged_card(margin):
            self._card(draft, margin)
        else:
            self._no_card(draft, margin)

    def _is_prose(self, row: Row, margin: Margin) -> bool:
        """A sentence may begin with a word that is a card's type."""
        if not margin.type or margin.has_head or margin.type in REMARKS:
            return margin.type in REMARKS and margin.is_crowded and not self._style.is_numbered
        body = margin.body
        is_tight = bool(body.glyphs) and body.glyphs[0].gap < 2
        is_indented = self._column is not None and row.column >= self._column > 2 and not margin.number
        is_sentence = bool(re.fullmatch(r"[A-Z']+(?:[,.]? [^\s=]+)*", body.text.strip()))
        is_sentence = is_sentence and not _FORMULA.search(body.text)
        if margin.is_crowded or (is_sentence and is_tight and sum(glyph.odd for glyph in row.glyphs) > 5):
            return True
        if margin.type in EQUATIONS | GIVENS | {"FOR"}:
            is_long = len(re.findall(r"[A-Z]{3,} ", body.text)) > 2 and _has_words(body.text)
            return is_sentence and (is_long or (is_tight and (" " in body.text.strip() or is_indented)))
        is_list = margin.type in OUTPUTS and bool(re.match(r"[\w)]+[,/=]", body.text))
        return is_indented and is_tight and is_sentence and not is_list and margin.type != "X"

    def _is_own_card(self, margin: Margin) -> bool:
        """Whether an X before a whole statement is another type, misread."""
        if not margin.has_head:
            return False
        if not self._open:
            return True
        is_comment = bool(self._open.comment) and margin.is_clean and not self._open.card().incomplete
        return not (is_comment or self._is_more_of_a_list(margin) or "=" not in self._open.statement)

    def _is_more_of_a_list(self, margin: Margin) -> bool:
        """After a separator, `B=2` is one more constant or curve."""
        card = self._open
        if not card or card.type not in ("PLOT", "SPEC", "C", "") or margin.type not in ("", "X"):
            return False
        if margin.body.text[0] in "/," or (card.type == "PLOT" and margin.type == "X"):
            return True
        return card.statement[-1] in "/," and not TIMESCRIPTED.search(margin.body.text.partition("=")[0])

    def _is_misread_x(self, margin: Margin) -> bool:
        is_more = bool(margin.body.text) and margin.type in EQUATIONS | GIVENS and "=" not in margin.body.text
        return is_more and self._open is not None and self._open.card().incomplete

    def _carries_on(self, row: Row, margin: Margin) -> bool:
        """Whether a line without a type is more of the statement before."""
        text = margin.body.text.strip()
        if not self._open or not text:
            return False
        if self._open.card().incomplete:
            is_token = re.fullmatch(r"[^\sA-Z]*\w+\W*(\s\s.*)?|[-\d\s.,/E]+", text)
            return bool(_FORMULA.search(text) or is_token) and (text.isdigit() or not self._is_furniture(row))
        if self._is_furniture(row) or (self._is_at_foot(row) and text[0] == "-"):
            return False
        if text[0] == "(":
            return self._extents.is_factor(self._open.statement, text)
        return bool(re.match(r"[-+*/,]\s?[\w(.]", text)) and not re.match(r"[-*] [A-Z]+ [A-Z]", text)

    def _is_at_foot(self, row: Row) -> bool:
        """Whether it is a few characters at the end of a page, where the page's number stands."""
        following = self._following
        is_last = following is None or self._is_furniture(following.body)
        return is_last and len(re.findall(r"\w", row.text)) <= 4 and not _FORMULA.search(row.text)

    def _is_damaged_card(self, margin: Margin) -> bool:
        text = margin.body.text.strip()
        names = re.findall(NAME, text)
        is_list = "," in text and " " not in re.sub(r"\s*([,/])\s*", r"\1", text).split("  ")[0]
        if is_list and 2 * sum(name in self._extents.defined for name in names) > len(names):
            return True
        last = self.drafts[-1] if self.drafts else None
        is_awaited = last is not None and last.type in OUTPUTS and not last.statement
        return bool(text) and (is_awaited or bool(re.match(rf"{NAME}[-~:][\d.]", text) and margin.glyphs))

    def _is_furniture(self, row: Row) -> bool:
        """A page number, or a running head."""
        text = row.text.strip()
        if _PAGE_NUMBER.fullmatch(text):
            return True
        is_repeated = self._wordings[_wording(row)] > 1 and not re.search(r"[()*+/]", text)
        is_head = is_repeated or bool(re.search(r"\bPAGE\b", text) or _DATE.search(text))
        return is_head and "=" not in text and not TIMESCRIPTED.search(text) and _has_words(text)

    def _take_margin(self, draft: Draft, margin: Margin) -> None:
        draft.type, draft.form, draft.number = margin.type, margin.form, margin.number
        draft.beside += margin.glyphs
        if not margin.is_clean:
            draft.has_damaged_margin = True
            read = "".join(" " * bool(glyph.gap) + glyph.seen for glyph in margin.glyphs).strip()
            meant = f"is read as type {margin.type}" if margin.type else "shows no type"
            draft.explain(f"the margin `{read}` {meant}")

    def _card(self, draft: Draft, margin: Margin) -> None:
        self._take_margin(draft, margin)
        if margin.is_weak and margin.type in EQUATIONS | GIVENS:
            draft.hint, draft.type = margin.type, ""
        stands_apart = bool(margin.body.glyphs) and margin.body.glyphs[0].gap >= COLUMN_GAP
        if margin.is_crowded and not (stands_apart and self._style.is_numbered):
            draft.doubt("words stand before this statement, so it may be a remark and no card")
        if margin.is_clean and margin.type and margin.has_head:
            self._column = margin.body.column
        self._extend(draft, margin.body)
        if draft.statement:
            self._open = draft
        self.drafts.append(draft)

    def _remark(self, draft: Draft, margin: Margin) -> None:
        self._take_margin(draft, margin)
        if margin.type in LABELLED:
            self._extents.remark(draft, margin.body)
        else:
            draft.remark(margin.body)
        text = margin.body.text
        is_product = margin.type == "*" and TIMESCRIPTED.search(text.split("  ")[0]) and "=" not in text
        if is_product and self._open and not re.match(r"\S+ [A-Z]+ ", text):
            self._carry_on(Draft(draft.position, rows=draft.rows), Margin(draft.rows[0]), is_marked=False)
            return
        if margin.type == "*" and self._style.is_speckled and holds_a_card(text):
            draft.doubt("the * before this card switches it off, but it may be a speck")
        self._open, self._is_promised = None, False
        self.drafts.append(draft)

    def _continuation(self, draft: Draft, margin: Margin) -> None:
        if self._open:
            if not margin.is_clean:
                draft.explain("the margin of a continuation is read as X")
            self._carry_on(draft, margin, is_marked=True)
            return
        self._take_margin(draft, margin._replace(type="NOTE", is_clean=True))
        draft.remark(margin.body)
        follows_remark = bool(self.drafts) and self.drafts[-1].type in REMARKS
        is_switched_off = follows_remark and "=" in self.drafts[-1].comment
        if not follows_remark or (_FORMULA.search(margin.body.text) and not is_switched_off):
            draft.withdraw("this X card has nothing to continue")
        self.drafts.append(draft)

    def _carry_on(self, line: Draft, margin: Margin, *, is_marked: bool) -> None:
        card, text = self._open, margin.body.text.strip()
        assert card
        after_caret = card.rows[-1].text.rstrip().endswith("^")
        # An X on a line of its own stands before its text, unless that has just been joined.
        self._is_promised = not text and _LOST_X not in card.reasons
        card.rows += line.rows
        card.beside += margin.glyphs
        for reason in line.reasons:
            card.explain(reason)
        if not text:
            card.explain("an X stood on a line of its own")
            return
        is_complete = not card.card().incomplete
        has_timescript = bool(TIMESCRIPTED.search(text.split("  ")[0]))
        is_under_comment = self._column is not None and margin.body.column > self._column + _INDENT
        if (
            card.comment
            and is_complete
            and not has_timescript
            and (text[0] not in "+-*/,)" or is_under_comment)
        ):
            self._extents.remark(card, margin.body)
            return
        if not is_marked:
            card.explain(_LOST_X)
            if re.fullmatch(r"\W*\w{1,3}\W*", text) and not has_timescript:
                card.doubt(
                    f"`{text}` stood alone on a line and is joined, but it may be a page number or dirt"
                )
        if after_caret and card.statement.endswith(")") and text.startswith("("):
            candidates = [f"...){operator}(..." for operator in "+-*/"]
            card.doubt(
                "the brackets on either side of the ^ are multiplied, but an operator may be lost", candidates
            )
        self._extend(card, margin.body)

    def _extend(self, draft: Draft, body: Row) -> None:
        following = self._following
        is_continued = bool(following and following.type == "X" and following.body.text[:1] not in "+*/,)")
        self._extents.extend(draft, body, is_continued=is_continued)
        self._is_promised = draft.statement.endswith("^") and not draft.statement.endswith("=^")
        if self._is_promised:
            draft.beside.append(draft.glyphs[-1])
            draft.glyphs, draft.statement = draft.glyphs[:-1], draft.statement[:-1]

    def _no_card(self, draft: Draft, margin: Margin) -> None:
        row = draft.rows[0]
        text = row.text.strip()
        last = self.drafts[-1] if self.drafts else None
        is_indented = self._column is not None and row.column >= self._column
        if self._is_furniture(row):
            self._set_aside(draft, "this is no card; it may be a page header or a page number")
        elif self._may_be_a_card(row, margin):
            draft.beside += row.ink
            draft.withdraw("this line is no card of DYNAMO, or is too damaged to read")
            self.drafts.append(draft)
        elif not _has_words(text) and len(re.findall(r"\w", text)) <= 2 and not margin.number:
            draft.type, draft.reasons, draft.is_dirt = "NOTE", ["this line has only specks"], True
            draft.beside += row.ink
            self.drafts.append(draft)
        elif last and last is self._open and (_is_units(text) or (last.comment and is_indented)):
            last.rows.append(row)
            self._extents.remark(last, row)
            if not is_indented:
                last.explain("its units stood on a line of their own")
        else:
            self._set_aside(draft, "this is no card; it may be a title or a remark")

    def _may_be_a_card(self, row: Row, margin: Margin) -> bool:
        """Only what is plainly words, or next to nothing, is set aside without a mark."""
        text = margin.body.text.strip() if margin.number or not _has_words(row.text) else row.text.strip()
        if _is_units(text):
            return False
        is_sentence = len(re.findall(r"\b[A-Z]{2,} [A-Z]{2,}\b", text)) > 1
        if _FORMULA.search(text):
            return not is_sentence or "=" in text.split()[0]
        first = re.match(r"\W*(\w*)", margin.body.text)
        assert first
        # A constant whose `=` is lost or misread: its name, and then a number.
        for length in range(2, len(first[1]) + 1):
            rest = margin.body.text[first.start(1) + length :]
            if first[1][:length] in self._extents.names and re.match(r"\S?\s?[\d.]+(?!\w)", rest):
                return True
        return not _has_words(text) and not self._is_at_foot(row) and len(re.findall(r"\w", text)) > 2

    def _set_aside(self, draft: Draft, reason: str) -> None:
        draft.type, draft.reasons = "NOTE", [f"{reason}, and is kept as a NOTE"]
        draft.is_aside = True
        draft.remark(draft.rows[0])
        self.drafts.append(draft)


def _wording(row: Row) -> str:
    """What a running head keeps from page to page."""
    return " ".join(re.findall(r"[A-Z]{3,}", row.text))


def _has_words(text: str) -> bool:
    """Whether it is mostly what can be said aloud, as noise and formulas are not."""
    words = [word for word in re.findall(r"[^\W\d_]{2,}", text) if re.search(r"[AEIOUY]|[^A-Z]", word)]
    words = [word for word in words if len(set(word)) > 1 and not re.search(r"(.)\1\1", word)]
    longest = max(map(len, words), default=0)
    is_enough = longest >= 5 or (longest >= 4 and len(words) > 1)
    return is_enough and 2 * sum(map(len, words)) > len(re.findall(r"[^\W\d]", text))


def _is_units(text: str) -> bool:
    return bool(re.fullmatch(r"\([^()=.]*[A-Z$%][^()=.]*\)\W*", text))
