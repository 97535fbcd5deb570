"""The parts of a statement, as regular expressions, for text that may be too damaged to parse."""

import re

NAME = r"\$?[^\W\d]\w*"
#: No search for a name within a longer word goes further than this.
LONGEST_NAME = 20

TIMESCRIPTS = ("JK", "KL", "J", "K")
#: Any of them, without its point. The longer are tried first.
TIMESCRIPT = f"(?:{'|'.join(TIMESCRIPTS)})"
#: A timescript after its name, perhaps spaced or with a comma for the point: `POP.K`, `BR , JK`.
TIMESCRIPTED = re.compile(rf"[\w)]\s?[.,]\s?{TIMESCRIPT}\b")

#: Neither the decimals of a number, nor its exponent: the 12 of `12*1.5E-3`.
WHOLE_NUMBER = re.compile(r"(?<![\w.])(?<!\dE[-+])\d+(?![\w.])")


def ends_in_timescript(text: str) -> bool:
    return text.endswith(tuple(f".{timescript}" for timescript in TIMESCRIPTS))


def first_word(text: str) -> str:
    """The letters and digits that it starts with, if any: `POP` of `POP.K=`."""
    return re.split(r"\W", text, maxsplit=1)[0]
