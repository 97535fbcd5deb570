"""EXP, LOGN, powers, the circular functions and random numbers, on all lanes at once.

Each reduces its argument and sums a Taylor series, to within a few units in the last place. Outside
its domain, the result is some infinity or NaN.
"""

import math
from collections.abc import Sequence

from dynamo.engine import noise
from dynamo.engine.native.vectors import ROUNDER, Operand, Vector

# ln 2 and pi / 2 in parts whose products with a small whole number are exact (Cody and Waite).
_LN2 = float.fromhex("0x1.62e42fee00000p-1"), float.fromhex("0x1.a39ef35793c76p-33")
_HALF_PI = tuple(map(float.fromhex, ["0x1.921fb544p0", "0x1.0b4611a6p-34", "0x1.3198a2e037073p-69"]))
_LARGEST_ANGLE = 1e6
# A double has 52 bits of mantissa, and above them its exponent plus this bias.
_BIAS = 1023
_MANTISSA_BITS = (1 << 52) - 1
_ONE_BITS, _TWO_TO_52_BITS, _ROOT_HALF_BITS = _BIAS << 52, (_BIAS + 52) << 52, 0x3FE6A09E667F3BCD
# Beyond these, EXP is infinite or 0.
_MOST_EXPONENT, _LEAST_EXPONENT = 710, -746
_SQUARINGS = 4


def _series(x: Vector, coefficients: Sequence[float]) -> Vector:
    """Estrin's scheme, whose steps do not wait for each other as Horner's do."""
    terms = [x.like(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = [x.module.intrinsic("fmuladd", high, x, low) for low, high in zip(terms[::2], terms[1::2])]
        terms, x = pairs + terms[2 * len(pairs) :], x * x
    return terms[0]


def _exact_sum(a: Vector, b: Operand) -> tuple[Vector, Vector]:
    """The rounded result, and what the rounding lost."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _exact_product(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    product = a * b
    if a.module.target.has_fma:
        return product, a.module.intrinsic("fma", a, b, -product)
    # Dekker's product, from halves whose own products are exact.
    a_high, b_high = ((x.bits() & -(1 << 27)).as_double() for x in (a, b))
    a_low, b_low = a - a_high, b - b_high
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def _power_of_two(whole: Vector) -> Vector:
    return ((whole + (ROUNDER + _BIAS)).bits() << 52).as_double()


def _exp(x: Vector, tail: Operand) -> Vector:
    x = (x < _LEAST_EXPONENT).choose(_LEAST_EXPONENT, x)
    x = (x > _MOST_EXPONENT).choose(_MOST_EXPONENT, x)
    k = (x * (1 / math.log(2))).rounded()
    r = (x - k * _LN2[0]) + (tail - k * _LN2[1])
    mantissa = 1 + (r + r * r * _series(r, [1 / math.factorial(n) for n in range(2, 14)]))
    half = (k * 0.5).rounded()  # in two steps, to reach the very large and the subnormal
    return mantissa * _power_of_two(half) * _power_of_two(k - half)


def exp(x: Vector) -> Vector:
    return _exp(x, 0.0)


def _log(x: Vector) -> tuple[Vector, Vector]:
    """Of a positive number, in two parts that hold some 60 bits."""
    tiny = x < 2.0**-1022
    bits = tiny.choose(x * 2.0**54, x).bits() + (_ONE_BITS - _ROOT_HALF_BITS)
    # x = 2**exponent * (1 + f), with 1 + f between the roots of 1/2 and of 2.
    biased = ((bits >> 52) | _TWO_TO_52_BITS).as_double()
    exponent = biased - tiny.choose(2.0**52 + _BIAS + 54, 2.0**52 + _BIAS)
    f = ((bits & _MANTISSA_BITS) + _ROOT_HALF_BITS).as_double() - 1
    # ln(1 + f) = 2 atanh(s), with s = f / (2 + f)
    below, below_lost = _exact_sum(f, 2.0)
    inverse = 1 / below
    s = f * inverse
    product, product_lost = _exact_product(s, below)
    s_lost = ((f - product) - product_lost - s * below_lost) * inverse
    square = s * s
    high, lost = _exact_sum(exponent * _LN2[0], s + s)
    rest = s * square * _series(square, [2 / n for n in range(3, 25, 2)])
    return high, (lost + exponent * _LN2[1] + s_lost * (2 + 2 * square)) + rest


def log(x: Vector) -> Vector:
    high, low = _log(x)
    return ((x > 0) & (x < math.inf)).choose(high + low, math.nan)


def pow(x: Vector, y: Vector) -> Vector:
    high, low = _exact_sum(*_log(abs(x)))
    product, lost = _exact_product(high, y)
    size = _exp(product, (abs(product) < 750).choose(lost + low * y, 0.0))
    size = x.equals(0).choose((y > 0).choose(0.0, math.nan), size)
    whole, half = y.floor().equals(y), y * 0.5
    signed = half.floor().equals(half).choose(size, -size)
    general = (x < 0).choose(whole.choose(signed, math.nan), size)
    # Small whole powers are multiplied out, and halves are roots, so that 10**2 and 9**.5 are exact.
    digits, multiplied, square = (y + ROUNDER).bits(), x.like(1.0), x
    for bit in range(_SQUARINGS):
        multiplied = (digits & (1 << bit)).equals(0).choose(multiplied, multiplied * square)
        square = square * square
    general = y.equals(0.5).choose(x.module.intrinsic("sqrt", x), general)
    small: Vector = whole & (y >= 0) & (y < 2**_SQUARINGS)
    return small.choose(multiplied, general)


def _quadrant(x: Vector) -> tuple[Vector, Vector, Vector]:
    """The quarter turns in an angle, and the sine and cosine of what is left."""
    k = (x * (2 / math.pi)).rounded()
    r = ((x - k * _HALF_PI[0]) - k * _HALF_PI[1]) - k * _HALF_PI[2]
    square = r * r
    sine = r + r * square * _series(square, [(-1) ** n / math.factorial(2 * n + 1) for n in range(1, 9)])
    cosine = 1 + square * _series(square, [(-1) ** n / math.factorial(2 * n) for n in range(1, 9)])
    return (k + ROUNDER).bits(), sine, cosine


def _sine(x: Vector, more_quarters: int) -> Vector:
    quarters, sine, cosine = _quadrant(x)
    quarters = quarters + more_quarters
    value = (quarters & 1).equals(0).choose(sine, cosine)
    return (quarters & 2).equals(0).choose(value, -value)


def _unless_huge(x: Vector, value: Vector, function: str) -> Vector:
    """Only the C library has enough digits of pi for a huge angle, so it does those rare lanes."""
    module = x.module
    huge = (abs(x) > _LARGEST_ANGLE) & (abs(x) < math.inf)
    module.lines += [f"br i1 {huge.any()}, label %huge, label %usual", "huge:"]
    module.lines += [f"ret {huge.choose(module.intrinsic(function, x), value)}", "usual:"]
    return value


def sin(x: Vector) -> Vector:
    return _unless_huge(x, _sine(x, 0), "sin")


def cos(x: Vector) -> Vector:
    return _unless_huge(x, _sine(x, 1), "cos")


def tan(x: Vector) -> Vector:
    return x.module.call(sin, x) / x.module.call(cos, x)


def atan(x: Vector) -> Vector:
    size = abs(x)
    steep, middling = size > 1 + math.sqrt(2), size > math.sqrt(2) - 1
    # t is the tangent of what is left of the angle, after a quarter or an eighth of a turn.
    above = steep.choose(-1.0, middling.choose(size - 1, size))
    below = steep.choose(size, middling.choose(size + 1, 1.0))
    t = above / below
    rest = t + t * (t * t) * _series(t * t, [(-1) ** n / (2 * n + 1) for n in range(1, 21)])
    turned = steep.choose(math.pi / 2, middling.choose(math.pi / 4, 0.0))
    return x.module.intrinsic("copysign", turned + rest, x)


def random(key: Vector, counter: Vector) -> Vector:
    z = key.cast("fptosi", "i64") + (counter.cast("fptosi", "i64") + 1) * _signed(noise.INCREMENT)
    for shift, factor in noise.ROUNDS:
        z = (z ^ (z >> shift)) * _signed(factor)
    return ((z >> (64 - noise.BITS)) | _ONE_BITS).as_double() - (1 - 2.0**-53)


def _signed(bits: int) -> int:
    return bits - 2**64 if bits >= 2**63 else bits


FUNCTIONS = {function.__name__: function for function in (exp, log, pow, sin, cos, tan, atan, random)}
