"""The functions that are left once the language's built-ins have been lowered."""

from typing import NamedTuple


class Primitive(NamedTuple):
    """How a function is spelt in each notation."""

    python: str
    numpy: str = ""
    sympy: str = ""  # empty if the function is piecewise
    xmile: str = ""
    #: The arguments whose infinity or NaN could vanish from the result, and so must be watched.
    hides: tuple[int, ...] = ()


PRIMITIVES = {
    "neg": Primitive("(-{0})", "negative", xmile="(-{0})"),
    "pow": Primitive("pow({0}, {1})", "power", "Pow", "({0}^{1})", hides=(0, 1)),
    "exp": Primitive("exp({0})", "exp", "exp", "EXP({0})", hides=(0,)),
    "log": Primitive("log({0})", "log", "log", "LN({0})"),
    "sqrt": Primitive("sqrt({0})", "sqrt", "sqrt", "SQRT({0})"),
    "sin": Primitive("sin({0})", "sin", "sin", "SIN({0})"),
    "cos": Primitive("cos({0})", "cos", "cos", "COS({0})"),
    "tan": Primitive("tan({0})", "tan", "tan", "TAN({0})"),
    "atan": Primitive("atan({0})", "arctan", "atan", "ARCTAN({0})", hides=(0,)),
    "abs": Primitive("abs({0})", "absolute", xmile="ABS({0})"),
    "floor": Primitive("({0} // 1.0)", "floor", xmile="INT({0})"),
    "min": Primitive("({0} if {0} <= {1} else {1})", "minimum", xmile="MIN({0}, {1})", hides=(0, 1)),
    "max": Primitive("({0} if {0} >= {1} else {1})", "maximum", xmile="MAX({0}, {1})", hides=(0, 1)),
    "clip": Primitive(
        "({0} if {2} >= {3} else {1})", xmile="(IF {2} >= {3} THEN {0} ELSE {1})", hides=(2, 3)
    ),
    "switch": Primitive("({0} if {2} == 0 else {1})", xmile="(IF {2} = 0 THEN {0} ELSE {1})", hides=(2,)),
}

#: These choose between their first two arguments, and a fault in the other one is harmless.
CHOICES = ("clip", "switch")
