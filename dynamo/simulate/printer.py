"""PRINT tables and PLOT charts as the line printer made them (Pugh's manual of 1963)."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dynamo.ir.diagnostics import printable
from dynamo.ir.scenario import Column, Plot, Printed, Scale
from dynamo.ir.types import Array

Traces = Mapping[str, Array]

_DIGITS = 5
_ROUNDING = 1e-9
# T is thousand, not tera.
_LETTERS = dict(zip(range(-30, 34, 3), [*"YWULJHGFEA", "", *"TMBRQVSPCND"]))
# In characters: a table's narrowest column, and a chart's margin for TIME.
_NARROWEST, _MARGIN = 8, 10
# Every so many rows of a chart have their TIME and a line of dashes.
_RULED = 10


def print_table(columns: Sequence[Column], time: Array, values: Traces) -> Iterator[str]:
    """Each name has one scale for the whole run: the true value is the printed one times that power of ten."""
    depth = max(map(len, columns), default=1)
    blank = [""] * (len(time) + 2)
    times = ["TIME", "E+00", *_times(time)]
    # For each column, its stack of names; for each of those, its two headings and its values.
    stacks = [[times]]
    for column in columns:
        stacks.append([_printed(item, values[item.name]) if item.name else blank for item in column])
    widths = [max(_NARROWEST, *(len(text) for texts in stack for text in texts)) + 2 for stack in stacks]
    is_stacked = depth > 1
    for row in range(len(times)):
        for level in range(depth):
            cells = (stack[level][row] if level < len(stack) else "" for stack in stacks)
            yield "".join(map(str.rjust, cells, widths)).rstrip()
        if row == 0 and is_stacked:  # between the names and their scales
            yield ""
        elif row == 1 or is_stacked:
            yield "-" * sum(widths)


def _times(time: Array) -> list[str]:
    decimals = next((d for d in range(7) if np.allclose(time, time.round(d), rtol=1e-12, atol=0)), 6)
    return [f"{t:.{decimals}f}" for t in time.tolist()]


def _printed(item: Printed, series: Array) -> list[str]:
    largest = float(np.abs(series).max(initial=0))
    exponent = _exponent(largest) if item.exponent is None else item.exponent
    scaled = series / 10.0**exponent
    decimals = item.decimals
    if decimals is None:
        whole_digits = len(str(int(np.abs(scaled).max(initial=0))).lstrip("0"))
        decimals = _DIGITS - whole_digits if largest else 0
    texts = [
        _fixed(value, decimals) if abs(value) < 10**_DIGITS else scaled_number(value)
        for value in scaled.tolist()
    ]
    return [item.name, f"E{exponent:+03d}", *texts]


def _exponent(largest: float) -> int:
    """A multiple of 3 that leaves two to four digits before the point, unless the numbers need no scale."""
    if largest == 0 or 0.1 <= largest < 1e4:
        return 0
    return max(-300, 3 * math.floor((math.log10(largest) - 1) / 3))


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
    if high - low <= _ROUNDING * abs(high) + 1e-300:
        margin = abs(high) / 2 if abs(high) > 1e-290 else 1
        low, high = low - margin, high + margin
    power = math.floor(math.log10((high - low) / 4))
    for quarter in (float(f"{digit}e{p}") for p in itertools.count(power) for digit in (1, 2, 3, 5)):
        start = quarter * math.floor(low / quarter + _ROUNDING)
        if start + (4 + _ROUNDING) * quarter >= high:
            break
    return start, start + 4 * quarter


def _limits(scale: Scale, values: Traces) -> tuple[float, float]:
    data = np.concatenate([values[curve.name] for curve in scale.curves])
    given = [end for end in (scale.low, scale.high) if isinstance(end, float)]
    low, high = automatic_scale(min([data.min(), *given]), max([data.max(), *given]))
    low = scale.low if isinstance(scale.low, float) else low
    high = scale.high if isinstance(scale.high, float) else high
    return (low, high) if low != high else automatic_scale(low, high)


def printer_plot(plot: Plot, time: Array, values: Traces, width: int) -> Iterator[str]:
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
        landed: dict[int, str] = defaultdict(str)
        for curve, curve_places in zip(curves, places):
            if 0 <= curve_places[row] <= width:
                landed[int(curve_places[row])] += curve.symbol
        is_ruled = row % _RULED == 0
        line = _grid(width, is_ruled)
        for place, symbols in landed.items():
            line[place] = symbols[0]
        collisions = ",".join(symbols for symbols in landed.values() if len(symbols) > 1)
        yield printable(f"{label if is_ruled else '':>{_MARGIN - 1}} {''.join(line)} {collisions}".rstrip())


def _grid(width: int, is_ruled: bool) -> list[str]:
    """A point at each quarter, and on a ruled row a dash in every other place."""
    line = ["-" if is_ruled and place % 2 == 0 else " " for place in range(width + 1)]
    line[:: width // 4] = "....."
    return line


def _ruler(low: float, high: float, width: int) -> str:
    half = abs(high / 2 - low / 2) or abs(high - low)  # the whole range may overflow, and half of it vanish
    marks = [low * (1 - quarter / 4) + high * (quarter / 4) for quarter in range(5)]
    marks = [0.0 if abs(mark) < 2e-12 * half else mark for mark in marks]
    digits = 4 + max(0, min(6, math.ceil(math.log10(max(abs(low), abs(high)) / half / 2))))
    ruler = ""
    for quarter, mark in enumerate(marks):
        ruler += " " + scaled_number(mark, digits).rjust(_MARGIN + quarter * width // 4 - len(ruler))
    return ruler
