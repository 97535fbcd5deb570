"""Names that scanning has split in two: one spelling is used but undefined, or defined but unused."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from dynamo.ir.model import CONTROLS, upper
from dynamo.language.functions import BUILTINS
from dynamo.scans import glyphs
from dynamo.scans.drafts import Draft
from dynamo.scans.evidence import Evidence, Use

# What counts for a candidate that nothing else reads, or that the shape of a level equation calls for.
_BONUS = 1.2
_MARGIN = 0.45
# How often a misreading must have been seen for certain, to be taken as this scan's habit.
_HABIT = 6
_FIXED = {*BUILTINS, *CONTROLS, "TIME"}


class Speller:
    def __init__(self, drafts: Sequence[Draft]) -> None:
        self._drafts = [draft for draft in drafts if draft.has_statement]
        self._all = drafts
        self._remarks = Counter(
            word for draft in drafts for word in re.findall(r"\w{2,}", upper(draft.comment))
        )
        self._habits: Counter[str] = Counter()

    def mend(self, *, sound: bool) -> bool:
        """Join the spellings that belong together. In a `sound` deck, only misread controls are looked for."""
        evidence = self._evidence = Evidence(self._all)
        self._counts = Counter(word for draft in self._drafts for word in _words(draft))
        pairs = list(self._unused_beside_controls())
        if not sound:
            pairs += [*self._undefined(), *self._starts_without_variables()]
        # The clear cases come first, for they teach the scan's habits.
        pairs.sort(
            key=lambda pair: (pair[1] not in _FIXED, -abs(self._counts[pair[0]] - self._counts[pair[1]]))
        )
        renamed: dict[str, str] = {}
        for odd, known, why in pairs:
            known = renamed.get(known, known)
            if odd not in renamed and odd != known:
                # A name that several others are misreadings of is no misreading itself.
                settled = (
                    known in _FIXED
                    or known in renamed.values()
                    or (odd in evidence.types and known not in evidence.types)
                )
                wrong, right = (
                    (odd, known)
                    if settled or self._support(known, odd) >= self._support(odd, known)
                    else (known, odd)
                )
                toss_up = (
                    not settled
                    and abs(self._support(known, odd) - self._support(odd, known)) < glyphs.LIKELY + _MARGIN
                )
                self._rename(wrong, right, why + " (either may be the original spelling)" * toss_up)
                renamed[wrong] = right
        self._mend_plot_symbols()
        return bool(renamed)

    def _is_habit(self, read: str, printed: str) -> bool:
        return self._habits[read + printed] >= _HABIT + 3 * self._habits[printed + read]

    def _mend_plot_symbols(self) -> None:
        for draft in (draft for draft in self._drafts if draft.type == "PLOT"):
            for curve in re.finditer(r"\b(\w)\w*=(\w)", draft.statement):
                if self._is_habit(curve[2], curve[1]) and f"={curve[1]}" not in draft.statement:
                    draft.statement = (
                        draft.statement[: curve.start(2)] + curve[1] + draft.statement[curve.end() :]
                    )
                    draft.explain(
                        f"the symbol {curve[2]} is read as the name's initial, as it is elsewhere in this scan"
                    )

    def _is_unused(self, name: str) -> bool:
        return not self._evidence.read[name] and name not in _FIXED

    def _lacks_definition(self, use: Use) -> bool:
        evidence, name = self._evidence, use.name.text
        if use.role == "variable" and evidence.types.get(name) == {"N"}:
            return any(
                self._wants_start(other) and glyphs.distance(name, other) <= 2 for other in evidence.types
            )
        return not evidence.is_known(name, use.role)

    def _wants_start(self, name: str) -> bool:
        return self._evidence.is_stepped(name) and self._evidence.types[name].isdisjoint("NI")

    def _undefined(self) -> Iterator[tuple[str, str, str]]:
        uses: dict[str, list[Use]] = {}
        for use in self._evidence.uses:
            if self._lacks_definition(use):
                uses.setdefault(use.name.text, []).append(use)
        for name, places in uses.items():
            if self._evidence.types.get(name, {"N"}) != {"N"}:
                continue  # a variable used as a function: no matter of spelling
            near = [
                (cost, other)
                for cost, other in self._evidence.near(places[0])
                if all(self._evidence.suits(other, u) for u in places)
            ]
            near = [pair for pair in near if pair[0] < glyphs.ARBITRARY or near[0][0] > glyphs.LIKELY]
            ranked = sorted((cost - self._bonus(other, places), cost, other) for cost, other in near)
            if not ranked:
                continue
            score, cost, best = ranked[0]
            # A short name is near too many others, and an arbitrary slip needs a second witness.
            witnessed = score < cost or (places[0].role == "function" and len(name) > 3)
            allowed = (
                2 + witnessed if len(name) > 2 else glyphs.ARBITRARY if witnessed and best == "DT" else 1
            )
            clear = len(ranked) == 1 or ranked[1][0] - score > _MARGIN
            # If it is defined twice, one of those cards is the missing definition.
            if cost <= allowed and clear and best not in self._evidence.doubled:
                if best in _FIXED:
                    yield name, best, f"{name} is undefined, and {best} fits there"
                else:
                    also = (
                        "defined but unused" if self._is_unused(best) else "the only name like it that fits"
                    )
                    yield name, best, f"{name} is used but undefined, and {best} is {also}"
            else:
                for place in places:
                    place.draft.candidates += [f"{other} for {name}" for _, _, other in ranked[:4]]

    def _bonus(self, candidate: str, places: list[Use]) -> float:
        draft, offset = places[0].draft, places[0].name.offset
        before = draft.statement[:offset]
        shape = (
            draft.type == "L"
            and len(places) == 1
            and (
                (candidate == draft.target and before.endswith("=") and places[0].name.timescript == "J")
                or (
                    candidate == "DT"
                    and bool(re.search(r"=[^-+*/]+\+\(?$", before))
                    and "DT" not in _words(draft)
                )
            )
        )
        unused = self._is_unused(candidate) and "FOR" not in self._evidence.types.get(candidate, ())
        return _BONUS * (shape or unused)

    def _starts_without_variables(self) -> Iterator[tuple[str, str, str]]:
        types = self._evidence.types
        for name in [name for name in types if types[name] == {"N"} and self._is_unused(name)]:
            near = [
                other
                for other in types
                if self._wants_start(other)
                and glyphs.distance(name, other)
                <= (min(len(name), glyphs.ARBITRARY) if "L" in types[other] else glyphs.LIKELY)
            ]
            if len(near) == 1:
                yield name, near[0], f"{name} has an N card and nothing else, and {near[0]} has none"

    def _unused_beside_controls(self) -> Iterator[tuple[str, str, str]]:
        types = self._evidence.types
        for control in (*CONTROLS, "TIME"):
            if control not in types or (control == "TIME" and types[control] == {"A"}):
                for name in types:
                    if self._is_unused(name) and glyphs.distance(name, control) <= min(2, len(control) / 2):
                        yield name, control, f"{name} is defined but unused, and {control} is not defined"

    def _support(self, spelling: str, other: str) -> float:
        """How much speaks for one spelling: its count, the remarks, related names, and the way slips go."""
        support = self._counts[spelling] + 0.6 * bool(self._remarks[spelling])
        if len(spelling) != len(other):
            return support
        others = [name for name in self._counts if name not in (spelling, other, *_FIXED)]
        for i, (own, rival) in enumerate(zip(spelling, other)):
            if own != rival:
                contexts = [spelling[j : j + 3] for j in range(max(0, i - 2), min(i + 1, len(spelling) - 2))]
                support += 0.5 * any(context in name for context in contexts for name in others)
                support += 0.3 * any(name.startswith(spelling[: max(2, i + 1)]) for name in others)
                support += 0.4 * (
                    own.isalpha()
                    and rival.isdigit()
                    and not spelling[i + 1 :].isdigit()
                    and i + 1 < len(spelling)
                )
                support += 0.2 * glyphs.usually_printed(own, rival)
                support += 1.5 * self._is_habit(rival, own)
                # In a listing in capitals, a small l is no L.
                support += 2 * (
                    rival == "L" and any(other[:i] + "l" in line for d in self._drafts for line in d.lines)
                )
        return support

    def _rename(self, wrong: str, right: str, why: str) -> None:
        if len(wrong) == len(right):
            self._habits.update(
                a + b for a, b in zip(wrong, right) if a != b for _ in range(self._counts[wrong])
            )
        for draft in self._drafts:
            if wrong in _words(draft):
                draft.statement = _word(draft).sub(
                    lambda word: right if word[0] == wrong else word[0], draft.statement
                )
                draft.explain(f"{wrong} is read as {right}: {why}")
        self._counts[right] += self._counts.pop(wrong, 0)


def _word(draft: Draft) -> re.Pattern[str]:
    """A name; not a timescript, an exponent or a plot symbol."""
    return re.compile(r"(?<![\w.$=])\$?[^\W\d]\w*" if draft.type == "PLOT" else r"(?<![\w.$])\$?[^\W\d]\w*")


def _words(draft: Draft) -> list[str]:
    return _word(draft).findall(draft.statement)
