"""Modellers put units in brackets by custom, and remarks too. This tells the one from the other."""

from collections.abc import Mapping

from dynamo.read.units import TIME_UNITS, Unit, meaning, parse_unit

#: These end in s as plurals do, but open a remark.
_VERBS = {
    "assumes", "changes", "depends", "excludes", "follows", "grows", "includes", "means", "uses", "varies",
}  # fmt: skip
_SYMBOLS = {
    "bbl", "bn", "btu", "cm", "eur", "ft", "g", "gal", "gbp", "gj", "gw", "ha", "j", "k", "kcal", "kg", "km", "kw",
    "kwh", "l", "lb", "m", "mg", "mj", "ml", "mm", "mol", "mw", "mwh", "ppm", "t", "usd", "w",
}  # fmt: skip
_UNITS_IN_THE_SINGULAR = {*TIME_UNITS, "percent", "person", "dollar", "unit"}


def is_plain_unit(text: str) -> bool:
    """Whether what stands in brackets is a unit on its own showing, as PEOPLE/YEAR is and A/B is not."""
    unit = parse_unit(text)
    if unit is None or text.strip().isdigit():
        return False
    return not unit or any(_names_a_unit(factor.name) for factor in unit)


def read_units(bracketed: Mapping[str, str]) -> tuple[dict[str, Unit], list[str]]:
    """Of what stands in brackets beside each name: the units, and the texts that were taken for remarks.

    A doubtful word, such as (CAPITAL), is a unit if it is part of a sure one elsewhere, such as (CAPITAL/YEAR).
    """
    parsed = {name: unit for name, text in bracketed.items() if (unit := parse_unit(text)) is not None}
    known = {meaning(factor.name) for unit in parsed.values() if _is_sure(unit) for factor in unit}
    units = {name: unit for name, unit in parsed.items() if all(meaning(f.name) in known for f in unit)}
    remarks = [text for name, text in bracketed.items() if name not in units]
    return units, list(dict.fromkeys(remarks))


def _is_sure(unit: Unit) -> bool:
    """No remark has the form of a product, a quotient or a power."""
    is_lone_phrase = len(unit) == 1 and unit[0].power == 1
    return not is_lone_phrase or _names_a_unit(unit[0].name)


def _names_a_unit(phrase: str) -> bool:
    """A lone word or phrase does if it counts things, is a time, or is a symbol such as kg."""
    words = phrase.lower().split("_")
    if words[0] in _VERBS:
        return False
    # One capital marks a name, such as (Meadows).
    is_counted = any(meaning(word) != word for word in words) and not phrase.istitle()
    return is_counted or phrase.lower() in _SYMBOLS or meaning(phrase) in _UNITS_IN_THE_SINGULAR
