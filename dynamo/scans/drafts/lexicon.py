"""The names of a listing, and a way to find those like a misread one without looking at them all."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import combinations

from dynamo.scans.drafts.glyphs import Glyph, Respelling, respelling, text_of

_TWINS = str.maketrans("0Q1L5", "OOIIS")
# A longer word is no name, but a run of noise.
_LONGEST = 40
# More names than this under one key are a series, in which none is the likeliest.
_CROWD = 20
# The lengths at which two slips are sought. A shorter name would be like any, and a longer has too many keys.
_TWO_SLIPS = range(4, 13)


class Lexicon:
    def __init__(self, names: Iterable[str]) -> None:
        self._names = frozenset(names)

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def like(self, glyphs: Sequence[Glyph], within: float) -> dict[str, Respelling]:
        """The other names that these glyphs may be at that cost or less, the cheapest first."""
        if not (text := text_of(glyphs)):
            return {}
        groups = (self._by_key.get(key, ()) for key in _keys(text))
        names = {name for group in groups if len(group) <= _CROWD for name in group} - {text}
        # Each character of a name costs at least its likeliest glyph, which rules out most without aligning them.
        least = {each: min(glyph.cost_as(each) for glyph in glyphs) for each in set("".join(names))}
        near = [name for name in names if sum(least[each] for each in name) <= within]
        found = {name: respelling(glyphs, name) for name in near}
        ranked = sorted(found, key=lambda name: (found[name].cost, name))
        return {name: found[name] for name in ranked if found[name].cost <= within}

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        by_key = defaultdict(list)
        for name in self._names:
            for key in _keys(name):
                by_key[key].append(name)
        return by_key


def _keys(name: str) -> set[str]:
    """The name with up to two characters left out. Names that differ by two slips or fewer have a key in common."""
    if len(name) > _LONGEST:
        return set()
    plain = name.translate(_TWINS)
    most = 2 if len(name) in _TWO_SLIPS else 1
    return {
        "".join(kept)
        for missing in range(most + 1)
        for kept in combinations(plain, max(0, len(name) - missing))
    }
