"""The cheapest changes of characters that make a statement readable and fit the deck.

A change is taken only if no reading with another meaning comes near it in cost.
"""

import heapq
import math
import re
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from dynamo.language.cards import EQUATIONS, GIVENS
from dynamo.language.parser import SyntaxFault
from dynamo.language.syntax import Equation, Given, Literal, Name, Node, Operation, Output, Statement
from dynamo.scans.drafts import Draft, parsed
from dynamo.scans.evidence import IMPOSSIBLE, UNKNOWN, Evidence, Fault
from dynamo.scans.glyphs import DIGITS, LIKELY, MARKS, POSSIBLE, SPECKS

_MARGIN = 0.45
_LOST, _GUESS = 2.0, 2.6
# The characters parsed in the search for one card, so that no card can hang it.
_BUDGET = 250_000
_MOST_CANDIDATES = 4
_ALPHABET = re.compile(r"[\w.,+\-*/()=]")


class Edit(NamedTuple):
    start: int
    end: int
    text: str
    cost: float
    #: A rival to other readings, but never itself accepted: a digit that nothing on the page shows.
    invented: bool = False


class Reading(NamedTuple):
    cost: float
    text: str
    steps: tuple[str, ...] = ()
    invented: bool = False


class _Verdict(NamedTuple):
    #: Higher is better: first how far it can be parsed, then how little is wrong with it.
    merit: tuple[float, float]
    faults: list[Fault]
    outcome: list[Statement] | SyntaxFault


def mend(draft: Draft, evidence: Evidence) -> None:
    first = _judge(draft, draft.statement, evidence)
    if not first.faults:
        return
    readings = _search(draft, first, evidence)
    close = [reading for reading in readings if reading.cost < readings[0].cost + _MARGIN]
    if len(close) == 1 and not close[0].invented:
        if close[0].steps:
            why = (
                "to fit the names, timescripts and tables of the deck"
                if first.merit[0] == math.inf
                else "since nothing else fits"
            )
            draft.statement = close[0].text
            draft.explain(f"{', '.join(dict.fromkeys(close[0].steps))}, {why}")
        return
    if isinstance(first.outcome, SyntaxFault):
        draft.withdraw(first.outcome.diagnostics[0].message.partition(";")[0])
    elif close and all(reading.steps for reading in close):
        draft.doubts.append("it can be mended in more ways than one")
    else:
        return
    draft.candidates += [reading.text for reading in close if not reading.invented][:_MOST_CANDIDATES]


def _judge(draft: Draft, text: str, evidence: Evidence) -> _Verdict:
    outcome = parsed(draft.type, text)
    if isinstance(outcome, SyntaxFault):
        left = min(len(text) - outcome.reach, len(text))
        unclosed = text.count("(") - text.count(")") if not left else 0
        return _Verdict((-left, -unclosed), [Fault(outcome.reach, outcome.reach + 1, IMPOSSIBLE)], outcome)
    faults = [fault for fault in evidence.faults(replace(draft, statement=text), outcome) if fault.cost]
    return _Verdict((math.inf, -sum(fault.cost for fault in faults)), faults, outcome)


def _search(draft: Draft, first: _Verdict, evidence: Evidence) -> list[Reading]:
    """The readings, cheapest first, one for each meaning. Each edit on the way must be an improvement."""
    queue, seen = [(Reading(0, draft.statement), first)], {draft.statement}
    found: dict[object, Reading] = {}
    budget, best = _BUDGET, 4 + len(draft.statement) / 5
    while queue:
        reading, verdict = heapq.heappop(queue)
        if not isinstance(verdict.outcome, SyntaxFault) and (left := -verdict.merit[1]) < IMPOSSIBLE:
            meaning = tuple(map(_meaning, verdict.outcome))
            whole = reading._replace(cost=reading.cost + left)
            # Edits that leave several unknown names have made sense of noise.
            if not reading.steps or sum(fault.cost == UNKNOWN for fault in verdict.faults) <= 2:
                found[meaning] = min(found.get(meaning, whole), whole, key=lambda r: (r.cost, len(r.text)))
                best = min(best, whole.cost + _MARGIN) if len(found) > 1 or reading.steps else best
        for edit in _edits(draft.type, reading.text, verdict):
            text = reading.text[: edit.start] + edit.text + reading.text[edit.end :]
            if text in seen or reading.cost + edit.cost > best:
                continue
            if (budget := budget - len(text)) < 0:
                return [] if first.merit[0] < math.inf else [Reading(0, draft.statement)]
            after = _judge(draft, text, evidence)
            # A digit restored may uncover an earlier slip in its number, as in 10,S.
            if after.merit > verdict.merit or (
                draft.type in GIVENS and edit.text.isdigit() and not edit.invented
            ):
                seen.add(text)
                old = reading.text[edit.start : edit.end]
                step = (
                    f"`{old}` is read as `{edit.text}`"
                    if old and edit.text
                    else f"`{old or edit.text}` is {'dropped' if old else 'added'}"
                )
                steps = (*reading.steps, step)
                heapq.heappush(
                    queue,
                    (
                        Reading(reading.cost + edit.cost, text, steps, reading.invented or edit.invented),
                        after,
                    ),
                )
    return sorted(found.values())


def _edits(type_: str, text: str, verdict: _Verdict) -> Iterator[Edit]:
    unreadable = isinstance(verdict.outcome, SyntaxFault)
    edits: list[Edit] = []
    for start, end, cost in verdict.faults:
        if unreadable:  # the parser may notice only a token or two late
            before = re.findall(r"[\w.]*\W?[\w.]*$", text[max(0, start - 30) : start])[0]
            start, end = start - len(before), end + len(re.findall(r"\w*\W?", text[end:])[0])
        window = range(max(0, start - 1), min(len(text), end))
        edits += [edit for i in window for edit in _at(type_, text, i, cost >= IMPOSSIBLE)]
        edits += [edit for edit in _in_tokens(type_, text) if edit.start <= end and edit.end >= start]
    if unreadable and type_ in EQUATIONS:
        place = min(verdict.faults[0].start, len(text))
        if text[place : place + 1].isalnum() or text[place : place + 1] == ".":
            glued = re.match(r"\.(JK|KL|J|K)(?=\w)", text[place:])
            edits += [
                Edit(i, i, operator, _GUESS)
                for i in [place + (glued.end() if glued else 0)]
                for operator in "+-*/,"
            ]
    if unreadable and (surplus := text.count("(") - text.count(")")):
        extra, lacking = "()" if surplus > 0 else ")("
        edits += [Edit(i, i + 1, "", _LOST) for i, character in enumerate(text) if character == extra]
        edits += [
            Edit(m.start(), m.start(), lacking, _LOST) for m in re.finditer(r"(?<![\w.])|(?![\w.])", text)
        ]
    return iter(sorted(edits, key=lambda edit: edit.cost))


def _at(type_: str, text: str, i: int, hopeless: bool) -> Iterator[Edit]:
    """What one character might be. Unless the card is hopeless as it stands, only the likelier things."""
    character = text[i]
    for meant, cost in MARKS.get(character, {}).items():
        # To split a number of a table that is one value short would be to invent two.
        splits = type_ == "T" and meant == "," and "," not in text
        if (
            (hopeless or meant == "." or cost == LIKELY)
            and not splits
            and (meant != "*" or type_ in EQUATIONS)
        ):
            yield Edit(i, i + 1, meant, cost)
    if character in SPECKS or (character in ".," and (i in (0, len(text) - 1) or text[i - 1] == character)):
        yield Edit(i, i + 1, "", POSSIBLE)
    elif not _ALPHABET.match(character) or not (character.isascii() or character.isalpha()):
        yield from (Edit(i, i + 1, meant, _LOST) for meant in ["", *"=.,+-*/()"])
        yield from (Edit(i, i + 1, digit, _LOST, invented=True) for digit in "47")
    if (
        re.match(r",\d{3}(?!\d)", text[i:])
        and re.search(r"(?<![\d.])[1-9]\d{0,2}$", text[max(0, i - 5) : i])
        and type_ != "T"
    ):
        yield Edit(i, i + 1, "", LIKELY)  # it may part thousands


def _in_tokens(type_: str, text: str) -> Iterator[Edit]:
    """Misreadings that are mended a token at a time."""
    letters = {digit: letter for letter, digit in reversed(DIGITS.items())}
    for token in re.finditer(r"[\w|!]+", text):
        word, start, end = token[0], *token.span()
        # Rarer look-alikes count only beside real digits, or where nothing but a number can stand.
        numeric = any(map(str.isdigit, word)) or (type_ in GIVENS and "=" in text[:start])
        digits = "".join(DIGITS.get(c, c) if numeric or c in "OILS|!" else c for c in word)
        if digits != word and re.fullmatch(r"\d+(E\d*)?", digits):
            changed = sum(map(str.__ne__, word, digits))  # and a defined name has the better claim to 1O70
            yield Edit(start, end, digits, LIKELY + 0.3 * (changed - 1) + 0.5 * (word[0] in letters))
        if word[0] == "_" or word[-1] == "_":
            yield Edit(start, end, word.strip("_"), POSSIBLE)
        if (word[0] in letters and not word.isdigit()) or (
            word.isdigit() and re.match(r"[.,](K|J)|=", text[end:])
        ):
            for letter in {letters.get(word[0], ""), *"L" * (word[0] == "1")} - {""}:
                yield Edit(start, start + 1, letter, LIKELY)
        if lost := re.fullmatch(r"(\w+?)(JK|KL|J|K)", word):
            yield Edit(start + len(lost[1]), start + len(lost[1]), ".", POSSIBLE)
        if text[start - 1 : start] == "." and len(word) <= 2 and word not in ("K", "J", "JK", "KL"):
            meant = word.translate(str.maketrans("XRHI1", "KKKLL" if word[0] in "KXRH" else "KKKJJ"))
            yield from [Edit(start, end, meant, POSSIBLE)] if meant in ("K", "J", "JK", "KL") else []


def _meaning(statement: Statement) -> object:
    """Equal for readings that differ only in ways that change nothing, such as needless brackets."""
    if isinstance(statement, Equation):
        return statement.target.text, f"{_sample(statement.target) + _sample(statement.right):.9g}"
    if isinstance(statement, Given):
        return statement.target.text, statement.values
    if isinstance(statement, Output):
        return re.sub(r"offset=\d+", "", repr(statement.items))
    return statement.card.statement


def _sample(node: Node) -> float:
    """The value with arbitrary numbers for names, and arbitrary functions for calls."""
    match node:
        case Literal(value):
            return value
        case Name(text, _, timescript, args):
            inner = sum(math.atan(_sample(arg)) / (i + 2) for i, arg in enumerate(args or ()))
            return 1 + zlib.crc32(f"{text}.{timescript}".encode()) / 2**32 + inner
        case Operation(operators, args):
            value, *others = map(_sample, args)
            for operator, other in zip(operators, others):
                results = {
                    "+": value + other,
                    "-": value - other,
                    "/": value / (other or 0.3),
                    "^": value + math.atan(other) ** 3,
                }
                value = results.get(operator, value * other)
            return value if others else -value
    return 0.7
