"""Units, from the brackets in which modellers put them by custom. Remarks stand in brackets too."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

_TIMES = {
    "second": "sec",
    "minute": "min",
    "hour": "hr",
    "day": "",
    "week": "wk",
    "month": "mo mth",
    "quarter": "qtr",
    "year": "yr",
    "decade": "",
    "period": "",
}
_SAME = {short: word for word, shorts in _TIMES.items() for short in shorts.split()} | {
    "people": "person",
    "men": "man",
    "women": "woman",
    "children": "child",
    "feet": "foot",
}
_PURE = {"1", "dimensionless", "dmnl", "fraction", "ratio", "unitless"}
_OF_A_SENTENCE = {
    "a", "an", "and", "are", "as", "at", "by", "for", "from", "if", "in", "is", "no", "not", "of", "on", "or", "see",
    "the", "this", "to", "with",
}  # fmt: skip
_VERBS = {
    "assumes",
    "changes",
    "depends",
    "excludes",
    "follows",
    "grows",
    "includes",
    "means",
    "uses",
    "varies",
}
_SYMBOLS = {
    "bbl", "bn", "btu", "cm", "eur", "ft", "g", "gal", "gbp", "gj", "gw", "ha", "j", "k", "kcal", "kg", "km", "kw",
    "kwh", "l", "lb", "m", "mg", "mj", "ml", "mm", "mol", "mw", "mwh", "ppm", "t", "usd", "w",
}  # fmt: skip
_MOST_WORDS = 3
_FACTOR = re.compile(r"([*/])\s*(1|[^\W\d_]+(?:[ _-]+[^\W\d_]+)*)\s*(?:\^?([2-9]))?\s*")


class Factor(NamedTuple):
    #: As the modeller spelt it, with `_` for a blank.
    name: str
    power: int


#: Empty for a pure number.
Unit = tuple[Factor, ...]


def split_units(comment: str) -> tuple[str, str]:
    """The definition, and the units that custom puts in brackets at its start or its end."""
    if found := re.fullmatch(r"(.*?)\s*\(([^()]*)\)", comment):
        return found[1], found[2].strip()
    if found := re.fullmatch(r"\(([^()]*)\)\s*(.*)", comment):
        return found[2], found[1].strip()
    return comment, ""


def meaning(name: str) -> str:
    """What all the spellings of a unit share: WKS, week and Weeks are one."""
    *first, last = name.lower().split("_")
    if last.endswith("ies") and len(last) > 4:
        last = last[:-3] + "y"
    elif re.search("(ch|sh|x|ss)es$", last):
        last = last[:-2]
    elif len(last) > 2 and re.search("[^su]s$", last):
        last = last[:-1]
    return "_".join([*first, _SAME.get(last, last)])


def _parse(text: str) -> Unit | None:
    text = re.sub(r"(?i)%|\bper[ -]?cent\b", "percent", text).replace("$", " dollars ").replace("**", "^")
    text = re.sub(r"(?i)\s*\bper\b\s*", "/", text).strip()
    text = text if text.startswith("/") else f"*{text}"
    if _FACTOR.sub("", text):
        return None
    factors = []
    for operator, phrase, digit in _FACTOR.findall(text):
        power = int(digit or 1) if operator == "*" else -int(digit or 1)
        words = re.split("[ _-]+", phrase)
        if len(words) > _MOST_WORDS or _OF_A_SENTENCE.intersection(map(str.lower, words)):
            return None
        # MAN-DAYS are men times days.
        is_product = "-" in phrase and meaning(words[-1]) in _TIMES
        names = ["_".join(words[:-1]), words[-1]] if is_product else ["_".join(words)]
        factors += [Factor(name, power) for name in names if name.lower() not in _PURE]
    return tuple(factors)


def _is_plainly_a_unit(unit: Unit) -> bool:
    """A lone word or phrase is one if it counts things, is a time, or is a symbol such as kg."""
    if len(unit) != 1 or unit[0].power != 1:
        return True
    name = unit[0].name
    words = name.split("_")
    if words[0].lower() in _VERBS:
        return False
    # One capital marks a name, such as (Meadows).
    is_counted = any(meaning(word) != word.lower() for word in words) and not name.istitle()
    return (
        is_counted
        or name.lower() in _SYMBOLS
        or meaning(name) in (*_TIMES, "percent", "person", "dollar", "unit")
    )


def is_plain_unit(text: str) -> bool:
    """Whether what stands in brackets is a unit on its own showing, as PEOPLE/YEAR is and A/B is not."""
    unit = _parse(text)
    if unit is None or text.strip().isdigit():
        return False
    return not unit or any(_is_plainly_a_unit((Factor(name, 1),)) for name, _ in unit)


def read_units(comments: Mapping[str, str]) -> tuple[dict[str, Unit], list[str]]:
    """The units of the names that have them, and what stood in brackets and was taken for a remark."""
    brackets = {name: text for name, comment in comments.items() if (text := split_units(comment)[1])}
    parsed = {name: unit for name, text in brackets.items() if (unit := _parse(text)) is not None}
    known = {meaning(factor.name) for unit in parsed.values() if _is_plainly_a_unit(unit) for factor in unit}
    units = {name: unit for name, unit in parsed.items() if all(meaning(f.name) in known for f in unit)}
    return units, list(dict.fromkeys(text for name, text in brackets.items() if name not in units))


def time_unit(stated: Iterable[Unit], pipes: Iterable[tuple[Unit, Unit]], units: Iterable[Unit]) -> str:
    """The one that is `stated` for the clock; else what a stock is over its flow; else the commonest."""
    ratios = ((*stock, *(Factor(name, -power) for name, power in flow)) for stock, flow in pipes)
    times = ((Factor(f.name, 1),) for unit in units for f in unit if meaning(f.name) in _TIMES)
    for evidence in (stated, ratios, times):
        if votes := Counter(name for unit in evidence if (name := _lone_factor(unit))):
            return votes.most_common(1)[0][0]
    return "time"


def _lone_factor(unit: Unit) -> str | None:
    powers: Counter[str] = Counter()
    for name, power in unit:
        powers[meaning(name)] += power
    left = [(name, power) for name, power in powers.items() if power]
    return left[0][0] if len(left) == 1 and left[0][1] == 1 else None


def spellings(names: Iterable[str]) -> list[list[str]]:
    """Those of each unit that has several."""
    found: dict[str, dict[str, str]] = {}
    for name in names:
        found.setdefault(meaning(name), {}).setdefault(name.lower(), name)
    return [list(each.values()) for each in found.values() if len(each) > 1]


def unit_text(unit: Unit) -> str:
    def powered(factor: Factor) -> str:
        return factor.name if abs(factor.power) == 1 else f"{factor.name}^{abs(factor.power)}"

    above = "*".join(powered(factor) for factor in unit if factor.power > 0)
    return (
        "/".join([above or "1", *(powered(factor) for factor in unit if factor.power < 0)])
        if unit
        else "Dmnl"
    )
