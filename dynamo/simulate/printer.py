"""PRINT tables and PLOT charts as the line printer made them (Pugh's manual of 1963)."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dynamo.ir.diagnostics import printable
from dynamo.ir.scenario import Column, Plot, Printed, Scale
from dynamo.ir.types import Array

Values = Mapping[str, Array]

_DIGITS = 5
# T is thousand, not tera.
_LETTERS = dict(zip(range(-30, 34, 3), [*"YWULJHGFEA", "", *"TMBRQVSPCND"]))
_MARGIN = 10


def print_table(columns: Sequence[Column], time: Array, values: Values) -> Iterator[str]:
    """Each name has one scale for the whole run: the true value is the printed one times that power of ten."""
    depth = max(map(len, columns), default=1)
    blank = [""] * (len(time) + 2)
    times = ["TIME", "E+00", *_times(time)]
    stacks = [
        [times],
        *([_printed(item, values[item.name]) if item.name else blank for item in c] for c in columns),
    ]
    widths = [max(8, *(len(text) for texts in stack for text in texts)) + 2 for stack in stacks]
    for row in range(len(time) + 2):
        for level in range(depth):
            cells = (stack[level][row] if level < len(stack) else "" for stack in stacks)
            yield "".join(map(str.rjust, cells, widths)).rstrip()
        if row == 1 or (depth > 1 and row):
            yield "-" * sum(widths)
        elif depth > 1:
            yield ""


def _times(time: Array) -> list[str]:
    decimals = next((d for d in range(7) if np.allclose(time, time.round(d), rtol=1e-12, atol=0)), 6)
    return [f"{t:.{decimals}f}" for t in time.tolist()]


def _printed(item: Printed, series: Array) -> list[str]:
    largest = float(np.abs(series).max(initial=0))
    exponent = item.exponent
    if exponent is None:
        exponent = (
            0
            if largest == 0 or 0.1 <= largest < 1e4
            else max(-300, 3 * math.floor((math.log10(largest) - 1) / 3))
        )
    scaled = series / 10.0**exponent
    decimals = item.decimals
    if decimals is None:
        decimals = _DIGITS - len(str(int(np.abs(scaled).max(initial=0))).lstrip("0")) if largest else 0
    texts = [
        _fixed(value, decimals) if abs(value) < 10**_DIGITS else scaled_number(value)
        for value in scaled.tolist()
    ]
    return [item.name, f"E{exponent:+03d}", *texts]


def _fixed(value: float, decimals: int) -> str:
    text = f"{value:z#.{decimals}f}"
    return text.replace("0.", ".", 1) if decimals and abs(float(text)) < 1 else text


def scaled_number(value: float, digits: int = 4) -> str:
    """With a scaling letter, as in 2.5B."""
    exponent = 0 if value == 0 or 0.01 <= abs(value) < 1e4 else 3 * math.floor(math.log10(abs(value)) / 3)
    if exponent not in _LETTERS:
        return f"{value:.{digits}g}".upper()
    return f"{value / 10.0**exponent + 0.0:.{digits}g}{_LETTERS[exponent]}"


def automatic_scale(low: float, high: float) -> tuple[float, float]:
    """The smallest four quarters, each 1, 2, 3 or 5 times a power of ten, that start on a multiple of one."""
    low, high = max(low, -1e300), min(high, 1e300)
    if high - low <= 1e-9 * abs(high) + 1e-300:
        margin = abs(high) / 2 if abs(high) > 1e-290 else 1
        low, high = low - margin, high + margin
    power = math.floor(math.log10((high - low) / 4))
    quarters = (float(f"{digit}e{p}") for p in range(power, power + 3) for digit in (1, 2, 3, 5))
    starts = ((quarter * math.floor(low / quarter + 1e-9), quarter) for quarter in quarters)
    return next((start, start + 4 * q) for start, q in starts if start + (4 + 1e-9) * q >= high)


def _limits(scale: Scale, values: Values) -> tuple[float, float]:
    data = np.concatenate([values[curve.name] for curve in scale.curves])
    given = [end for end in (scale.low, scale.high) if isinstance(end, float)]
    low, high = automatic_scale(min([data.min(), *given]), max([data.max(), *given]))
    low, high = (
        end if isinstance(end, float) else auto for end, auto in ((scale.low, low), (scale.high, high))
    )
    return (low, high) if low != high else automatic_scale(low, high)


def printer_plot(plot: Plot, time: Array, values: Values, width: int) -> Iterator[str]:
    """Time runs down the page. `width` is the number of places, less one, and a multiple of 4."""
    curves = [curve for scale in plot for curve in scale.curves]
    yield printable(", ".join(f"{curve.name}={curve.symbol}" for curve in curves))
    yield ""
    places = []
    for scale in plot:
        low, high = _limits(scale, values)
        yield f"{_ruler(low, high, width)} {printable(''.join(curve.symbol for curve in scale.curves))}"
        with np.errstate(all="ignore"):
            shares = [(values[curve.name] / 2 - low / 2) / (high / 2 - low / 2) for curve in scale.curves]
            places += [np.floor(width * share + 0.5).tolist() for share in shares]
    for row, label in enumerate(_times(time)):
        line = ["." if i % (width // 4) == 0 else " " if row % 10 or i % 2 else "-" for i in range(width + 1)]
        landed: dict[int, str] = {}
        for curve, place in zip(curves, places):
            if 0 <= place[row] <= width:
                landed[int(place[row])] = landed.get(int(place[row]), "") + curve.symbol
        for place_, symbols in landed.items():
            line[place_] = symbols[0]
        collisions = ",".join(symbols for symbols in landed.values() if len(symbols) > 1)
        yield printable(f"{'' if row % 10 else label:>{_MARGIN - 1}} {''.join(line)} {collisions}".rstrip())


def _ruler(low: float, high: float, width: int) -> str:
    half = abs(high / 2 - low / 2) or abs(high - low)  # the whole range may overflow, and half of it vanish
    marks = [low * (1 - quarter / 4) + high * (quarter / 4) for quarter in range(5)]
    marks = [0.0 if abs(mark) < 2e-12 * half else mark for mark in marks]
    digits = 4 + max(0, min(6, math.ceil(math.log10(max(abs(low), abs(high)) / half / 2))))
    ruler = ""
    for quarter, mark in enumerate(marks):
        ruler += " " + scaled_number(mark, digits).rjust(_MARGIN + quarter * width // 4 - len(ruler))
    return ruler
