"""What scanning and typesetting do to characters, and how unlikely each slip is.

Costs are on one scale throughout the repair: 1 is a common misreading of one character.
"""

import re
import unicodedata
from functools import lru_cache

from dynamo.language.cards import OPERATORS

LIKELY, POSSIBLE, ARBITRARY = 1.0, 1.5, 2.5

_LOOK_ALIKES = OPERATORS | str.maketrans(
    "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧϹονАВСЕНКМОРТХУЅІЈасеорхуѕіјкж·•⋅∙≒≈≡[{]}‚",
    "ABEZHIKMNOPTYXCovABCEHKMOPTXYSIJaceopxysijk*....===(()),",
)
_LATEX = [
    (r"\\(?:math[a-z]+|text[a-z]*|operatorname|boldsymbol|[a-z]+box)\s*\{([^{}]*)\}", r"\1"),
    (r"\\cdot(?![a-z])", "."),
    (r"\\(?:times|ast|star)(?![a-z])", "*"),
    (r"\\(?:left|right|big|Big|rm|tt|bf|it|displaystyle)(?![a-z])|\\\\|\\[\[\]()!]|\$\$", ""),
    (r"\\(?:q?quad(?![a-z])|[,;: ])|(?<!\\)&", " "),
    (r"[_^]\{([^{}]*)\}", r"\1"),
    (r"\\([_*#$&])", r"\1"),
    (r"\$([^$]*=[^$]*)\$(?!\w)|\$(\w{1,3})\$(?!\w)", r"\1\2"),
]

#: What is read, and what may have been printed.
DIGITS = {
    "O": "0",
    "I": "1",
    "L": "1",
    "S": "5",
    "|": "1",
    "!": "1",
    "B": "8",
    "Z": "2",
    "G": "6",
    "D": "0",
    "Q": "0",
}
MARKS = {
    ",": {".": LIKELY, "*": POSSIBLE},
    ".": {",": LIKELY, "*": LIKELY},
    "*": {".": LIKELY, ",": POSSIBLE},
    ";": {",": LIKELY, ".": POSSIBLE},
    ":": {".": LIKELY, "=": LIKELY},
    "-": {"=": LIKELY},
    "=": {"-": POSSIBLE},
    "~": {"-": LIKELY, "=": LIKELY},
    "†": {"+": LIKELY},
    "\\": {"/": LIKELY},
    "|": {"I": LIKELY, "L": LIKELY},
    "$": {"S": LIKELY},
    "<": {"(": LIKELY},
    ">": {")": LIKELY},
}
#: Dirt on the page.
SPECKS = "_'\"`´’‘“”°¨"

# In each pair the first is the more often printed, and the second the more often read.
_PAIRS = "O0 I1 IL 1L S5 PF B8 Z2 G6"
_RARER_PAIRS = "DO D0 OQ DI BP BD RP EF VU YV TY MH NH NM KX CG JI T7 A4 T1 TI"
_CONFUSED = {
    pair[::direction]: cost
    for pairs, cost in ((_RARER_PAIRS, POSSIBLE), (_PAIRS, LIKELY))
    for pair in pairs.split()
    for direction in (1, -1)
}


def usually_printed(first: str, second: str) -> bool:
    """Whether the first character is more often misread as the second than the other way round."""
    return first + second in f"{_PAIRS} {_RARER_PAIRS}".split()


def without_latex(line: str) -> str:
    for pattern, plain in _LATEX if "\\" in line or "$" in line or "{" in line else ():
        line = re.sub(pattern, plain, line)
    return line


def latin(text: str) -> str:
    """With Greek, Cyrillic and mathematical look-alikes as the characters of a card punch."""
    return "".join(c if c.isascii() else unicodedata.normalize("NFKC", c) for c in text).translate(
        _LOOK_ALIKES
    )


@lru_cache(maxsize=2**16)
def distance(first: str, second: str) -> float:
    """The cost of misreading one name as the other."""
    if abs(len(first) - len(second)) > 1:
        return 2 * ARBITRARY
    previous = [ARBITRARY * j for j in range(len(second) + 1)]
    for i, a in enumerate(first, 1):
        row = [ARBITRARY * i]
        for j, b in enumerate(second, 1):
            # Names that differ in a digit are siblings, not slips.
            swap = 0 if a == b else _CONFUSED.get(a + b, ARBITRARY * (1 + (a + b).isdigit()))
            row.append(min(previous[j - 1] + swap, previous[j] + ARBITRARY, row[-1] + ARBITRARY))
        previous = row
    return previous[-1]
