"""The instructions of a table look-up: find the segment, and evaluate that segment's polynomial."""

from itertools import pairwise
from typing import TYPE_CHECKING

from dynamo.ir.expressions import ON_KNOT, Lookup, Table

if TYPE_CHECKING:
    from dynamo.engine.instructions import Code


class Lookups:
    """Every number here is a slot of the code. A position counts steps from the table's low end."""

    def __init__(self, code: "Code") -> None:
        self._code = code
        self._coefficients: dict[tuple[Table, int], list[int]] = {}

    def value(self, lookup: Lookup, args: list[int]) -> int:
        code = self._code
        position = self._position(lookup.table, *args)
        if lookup.order == 0:
            return self._piece(lookup, position, position)
        # On a knot, the slope is the mean of those on either side.
        sides = [code.emit(shift, position, code.number(ON_KNOT)) for shift in ("sub", "add")]
        slopes = [self._piece(lookup, position, side) for side in sides]
        return code.emit("mul", code.emit("add", *slopes), code.number(0.5))

    def _position(self, table: Table, x: int, low: int, high: int, step: int) -> int:
        code = self._code
        if all(slot in code.numbers for slot in (low, high, step)):  # the reader has checked these
            scale = code.number(1 / code.numbers[step])
        else:
            scale = code.emit("div", code.number(1), step)
            if not table.knots:
                scale = self._if_it_fits(table, code.emit("sub", high, low), scale)
        distance = x if code.numbers.get(low) == 0 else code.emit("sub", x, low)
        return distance if code.numbers.get(scale) == 1 else code.emit("mul", distance, scale)

    def _if_it_fits(self, table: Table, span: int, scale: int) -> int:
        """The scale, or a fault if the table has too many or too few entries for its span."""
        code = self._code
        steps = code.emit("mul", span, scale)
        needed = code.emit("floor", code.emit("add", steps, code.number(1.5)))
        given = code.number(len(table.entries))
        excess = code.emit("sub", needed, given)
        with code.branch("switch", 1, [excess]):
            misfit = code.emit("misfit", needed, given)
        return code.emit("switch", scale, misfit, excess)

    def _piece(self, lookup: Lookup, position: int, side: int) -> int:
        """The value at `position` of the polynomial for the segment in which `side` lies."""
        code, table = self._code, lookup.table
        zero, first = code.number(0), code.number(table.places[0])
        if table.knots:
            with code.outside_branches():
                knots = code.emit("table", *map(code.number, table.knots))
            index = code.emit("index", code.emit("segment", knots, side))
            knot = code.emit("pick", knots, index)
            inside = code.emit("max", side, first)  # beyond the last knot, a clamped table is flat anyway
        else:
            inside = code.emit("clamp", side, code.number(len(table.entries) - 1))
            knot = code.emit("floor", inside)
            index = code.emit("index", knot)
        is_extended = table.curve == "extended"
        offset = code.emit("sub", position if is_extended or lookup.order else inside, knot)
        coefficients = [code.emit("pick", column, index) for column in self._columns(table, lookup.order)]
        value = coefficients.pop() if coefficients else zero
        for coefficient in reversed(coefficients):
            value = code.emit("add", coefficient, code.emit("mul", offset, value))
        if lookup.order and not is_extended:  # flat below the first knot
            return code.emit("clip", value, zero, side, first)
        return value

    def _columns(self, table: Table, order: int) -> list[int]:
        """For each power of the offset, a table of coefficients: one for the segment after each knot."""
        code = self._code
        if (table, order) not in self._coefficients:
            with code.outside_branches():
                columns = self._polynomials(table)
                for _ in range(order):
                    columns = self._differentiated(columns)
                self._coefficients[table, order] = [code.emit("table", *column) for column in columns]
        return self._coefficients[table, order]

    def _differentiated(self, columns: list[list[int]]) -> list[list[int]]:
        code = self._code
        return [
            [code.emit("mul", coefficient, code.number(power)) for coefficient in columns[power]]
            for power in range(1, len(columns))
        ]

    def _polynomials(self, table: Table) -> list[list[int]]:
        code = self._code
        zero = code.number(0)
        values = [code.read(entry) for entry in table.entries]
        rises = [code.emit("sub", after, before) for before, after in pairwise(values)]
        if table.curve == "spline":
            assert not table.knots
            return [values, *self._cubics(rises)]
        slopes = rises
        if table.knots:
            widths = [after - before for before, after in pairwise(table.knots)]
            slopes = [
                code.emit("div", rise, code.number(width)) if width else zero
                for rise, width in zip(rises, widths, strict=True)
            ]
        beyond = slopes[-1] if table.curve == "extended" and slopes else zero
        return [values, [*slopes, beyond]]

    def _cubics(self, rises: list[int]) -> list[list[int]]:
        """The coefficients of the first three powers in a natural spline."""
        code = self._code
        zero, third = code.number(0), code.number(1 / 3)
        bends = self._bends(rises)
        cubic = [
            code.emit("mul", code.emit("sub", after, before), third) for before, after in pairwise(bends)
        ]
        linear = [code.emit("sub", code.emit("sub", rise, b), c) for rise, b, c in zip(rises, bends, cubic)]
        return [[*linear, zero], bends[: len(rises) + 1], [*cubic, zero]]

    def _bends(self, rises: list[int]) -> list[int]:
        """Half the second derivative at each knot: b[i-1] + 4 b[i] + b[i+1] = 3 (rise[i] - rise[i-1])."""
        code = self._code
        weights, swept = [0.0], [code.number(0)]
        for before, after in pairwise(rises):
            weights.append(1 / (4 - weights[-1]))
            right = code.emit("mul", code.emit("sub", after, before), code.number(3))
            swept.append(code.emit("mul", code.emit("sub", right, swept[-1]), code.number(weights[-1])))
        bends = [code.number(0)]
        for weight, value in zip(reversed(weights), reversed(swept)):
            bends.append(code.emit("sub", value, code.emit("mul", bends[-1], code.number(weight))))
        return bends[::-1]
