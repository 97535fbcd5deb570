"""Units as products of powers: how they are read, compared and spelt."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

#: With their abbreviations.
TIME_UNITS = {
    "second": ("sec",),
    "minute": ("min",),
    "hour": ("hr",),
    "day": (),
    "week": ("wk",),
    "month": ("mo", "mth"),
    "quarter": ("qtr",),
    "year": ("yr",),
    "decade": (),
    "period": (),
}
_IRREGULAR_PLURALS = {"people": "person", "men": "man", "women": "woman", "children": "child", "feet": "foot"}
_SAME = {short: word for word, shorts in TIME_UNITS.items() for short in shorts} | _IRREGULAR_PLURALS
_PURE_NUMBERS = {"1", "dimensionless", "dmnl", "fraction", "ratio", "unitless"}
# The name of a unit has none of these words, and few of any kind.
_OF_A_SENTENCE = {
    "a", "an", "and", "are", "as", "at", "by", "for", "from", "if", "in", "is", "no", "not", "of", "on", "or", "see",
    "the", "this", "to", "with",
}  # fmt: skip
_MOST_WORDS = 3
_FACTOR = re.compile(
    r"(?P<operator>[*/])\s*(?P<phrase>1|[^\W\d_]+(?:[ _-]+[^\W\d_]+)*)\s*(?:\^?(?P<power>[2-9]))?\s*"
)


class Factor(NamedTuple):
    #: As the modeller spelt it, with `_` for a blank.
    name: str
    power: int


#: Empty for a pure number.
Unit = tuple[Factor, ...]


def meaning(name: str) -> str:
    """What all the spellings of a unit share: WKS, week and Weeks are one."""
    *first, last = name.lower().split("_")
    singular = _singular(last)
    return "_".join([*first, _SAME.get(singular, singular)])


def _singular(word: str) -> str:
    if re.search("..ies$", word):
        return word.removesuffix("ies") + "y"
    if word.endswith(("ches", "shes", "xes", "sses")):
        return word.removesuffix("es")
    if re.search(".[^su]s$", word):
        return word.removesuffix("s")
    return word


def parse_unit(text: str) -> Unit | None:
    """The factors of `MEN/WEEK` or `$ per ton`, or None if the text is not of that form."""
    text = re.sub(r"(?i)%|\bper[ -]?cent\b", "percent", text).replace("$", " dollars ").replace("**", "^")
    text = re.sub(r"(?i)\s*\bper\b\s*", "/", text).strip()
    if not text.startswith("/"):
        text = f"*{text}"
    if _FACTOR.sub("", text):
        return None
    factors = []
    for found in _FACTOR.finditer(text):
        words = re.split("[ _-]+", found["phrase"])
        if len(words) > _MOST_WORDS or _OF_A_SENTENCE.intersection(map(str.lower, words)):
            return None
        power = int(found["power"] or 1)
        if found["operator"] == "/":
            power = -power
        # MAN-DAYS are men times days.
        is_product = "-" in found["phrase"] and meaning(words[-1]) in TIME_UNITS
        names = ["_".join(words[:-1]), words[-1]] if is_product else ["_".join(words)]
        factors += [Factor(name, power) for name in names if name.lower() not in _PURE_NUMBERS]
    return tuple(factors)


def time_unit(stated: Iterable[Unit], pipes: Iterable[tuple[Unit, Unit]], units: Iterable[Unit]) -> str:
    """The unit of TIME, by the votes of the best evidence that there is.

    That is the units `stated` for the clock; else a stock's over its flow's, which `pipes` has in pairs;
    else the times that occur in any of the `units`.
    """
    ratios = (_quotient(stock, flow) for stock, flow in pipes)
    names = (factor.name for unit in units for factor in unit)
    times = ((Factor(name, 1),) for name in names if meaning(name) in TIME_UNITS)
    for evidence in (stated, ratios, times):
        votes = Counter(filter(None, map(_lone_factor, evidence)))
        if votes:
            return max(votes, key=votes.__getitem__)
    return "time"


def _quotient(above: Unit, below: Unit) -> Unit:
    return (*above, *(Factor(name, -power) for name, power in below))


def _lone_factor(unit: Unit) -> str | None:
    """The meaning of the one factor that is left after cancelling, if its power is 1."""
    powers: Counter[str] = Counter()
    for name, power in unit:
        powers[meaning(name)] += power
    left = [name for name, power in powers.items() if power]
    return left[0] if len(left) == 1 and powers[left[0]] == 1 else None


def spellings(names: Iterable[str]) -> list[list[str]]:
    """For each unit that is spelt in several ways, those ways. Case alone makes no other spelling."""
    found: dict[str, dict[str, str]] = {}
    for name in names:
        found.setdefault(meaning(name), {}).setdefault(name.lower(), name)
    return [list(ways.values()) for ways in found.values() if len(ways) > 1]


def unit_text(unit: Unit) -> str:
    """As XMILE has it: `MEN*DAYS/TON^2`."""
    if not unit:
        return "Dmnl"
    above = [_with_power(name, power) for name, power in unit if power > 0]
    below = [_with_power(name, -power) for name, power in unit if power < 0]
    return "/".join(["*".join(above) or "1", *below])


def _with_power(name: str, power: int) -> str:
    return name if power == 1 else f"{name}^{power}"
