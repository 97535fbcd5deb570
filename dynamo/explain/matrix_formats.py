"""A, B, C and D as labelled text, HTML, JSON, LaTeX and binary files."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import IO, Any, Protocol

import numpy as np
import sympy
from sympy.printing.str import StrPrinter

from dynamo.present import tables

_COLUMNS_ACROSS = 10
# Wider symbolic matrices do not fit a page, and are listed entry by entry.
_LATEX_COLUMNS = 4


class Labelled(Protocol):
    @property
    def states(self) -> list[str]: ...
    @property
    def inputs(self) -> list[str]: ...
    @property
    def outputs(self) -> list[str]: ...
    @property
    def discrete(self) -> bool: ...
    @property
    def dt(self) -> float: ...


def step_notes(system: Labelled) -> list[str]:
    """Nothing in the matrices tells a discrete system from a continuous one."""
    return (
        [f"Discrete: x(k+1) = A x(k) + B u(k), in steps of DT={system.dt:.12g}."] if system.discrete else []
    )


def _blocks(system: Labelled) -> Iterator[tuple[str, Any, list[str], list[str]]]:
    x, u, y = system.states, system.inputs, system.outputs
    for name, rows, columns in (("A", x, x), ("B", x, u), ("C", y, x), ("D", y, u)):
        yield name, getattr(system, name), rows, columns


def _empty(name: str, system: Labelled) -> str:
    needs = {
        "A": ["states"],
        "B": ["states", "inputs"],
        "C": ["outputs", "states"],
        "D": ["outputs", "inputs"],
    }[name]
    lacking = next(names for names in needs if not getattr(system, names))
    return f"{name} is empty: there are no " + (
        "levels." if lacking == "states" else f"{lacking} (name some with --{lacking})."
    )


def numeric_text(system: Labelled) -> str:
    parts = step_notes(system)
    for name, matrix, rows, columns in _blocks(system):
        for start in range(0, len(columns) if rows else 0, _COLUMNS_ACROSS):
            across = slice(start, start + _COLUMNS_ACROSS)
            cells = (
                [row, *(f"{v:.5g}" for v in values[across])] for row, values in zip(rows, matrix.tolist())
            )
            parts.append(
                tables.aligned([f"[{name}]", *columns[across]], cells, right=range(1, _COLUMNS_ACROSS + 1))
            )
        if not (rows and columns):
            parts.append(_empty(name, system))
    return "\n\n".join(parts)


def html(system: Labelled, notes: Sequence[str]) -> str:
    parts = [
        tables.html([name, *columns], ([row, *values] for row, values in zip(rows, matrix.tolist())))
        for name, matrix, rows, columns in _blocks(system)
        if matrix.size
    ]
    return "".join([*parts, tables.paragraphs([*step_notes(system), *notes])])


class _Python(StrPrinter):  # type: ignore[misc]
    """Python's syntax over the functions of `math`."""

    def __init__(self, names: dict[str, str]) -> None:
        super().__init__()
        self._names = names

    def _print_Symbol(self, symbol: Any) -> str:
        return self._names.get(symbol.name, str(symbol.name))

    def _print_Float(self, number: Any) -> str:
        return repr(float(number))

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"  # E may be one of the model's names


def _entries(system: Labelled) -> Iterator[tuple[str, str, str, Any]]:
    for name, matrix, rows, columns in _blocks(system):
        for (i, j), entry in sorted(matrix.todok().items()):
            yield name, rows[i], columns[j], entry


def entry_rows(system: Labelled, symbolic: bool) -> Iterator[tuple[str, str, str, Any]]:
    """Every entry, for CSV."""
    printer = _Python({})
    for name, matrix, rows, columns in _blocks(system):
        for row, entries in zip(rows, matrix.tolist()):
            for column, entry in zip(columns, entries):
                if symbolic:  # in brackets, a leading sign is no formula to a spreadsheet
                    entry = re.sub(r"^-.*", r"(\g<0>)", printer.doprint(entry))
                yield name, row, column, entry


def symbolic_text(system: Labelled) -> str:
    printer = _Python({})
    lines = [
        f"{name}[{row}, {column}] = {printer.doprint(entry)}" for name, row, column, entry in _entries(system)
    ]
    heading = [
        f"{what}: {', '.join(getattr(system, what)) or 'none'}" for what in ("states", "inputs", "outputs")
    ]
    rest = "All other entries are 0." if lines else "All entries are 0."
    return "\n".join([*step_notes(system), *heading, "", *lines, rest])


def _symbols(system: Labelled) -> list[Any]:
    return sorted({symbol for *_, entry in _entries(system) for symbol in entry.free_symbols}, key=str)


def to_json(system: Labelled, symbolic: bool) -> str:
    whole: dict[str, Any] = {"states": system.states, "inputs": system.inputs, "outputs": system.outputs}
    whole |= {name: matrix.tolist() for name, matrix, _, _ in _blocks(system)}
    if symbolic:
        names = [symbol.name for symbol in _symbols(system)]
        stand_ins: dict[str, str] = {}
        taken = set(names)
        for name in (name for name in names if not (name.isidentifier() and name.isascii())):
            stand_in = re.sub(r"[^A-Z0-9_]+", "_", name).strip("_")
            stand_in = stand_in if stand_in[:1].isalpha() else f"V{stand_in}"
            while stand_in in taken:
                stand_in += "_"
            taken.add(stand_in)
            stand_ins[name] = stand_in
        printer = _Python(stand_ins)
        whole |= {name: [list(map(printer.doprint, row)) for row in whole[name]] for name in "ABCD"}
        whole["names"] = {stand_in: name for name, stand_in in stand_ins.items()}
    if system.discrete:
        whole["dt"] = system.dt
    return (
        "{\n"
        + ",\n".join(f' "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in whole.items())
        + "\n}"
    )


def _latex_name(name: str) -> str:
    return r"\mathrm{" + re.sub(r"[#$_]", r"\\\g<0>", name) + "}"


def _latex_number(number: float, digits: int) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", f"{number:.{digits}g}")


def latex(system: Labelled) -> str:
    """For the amsmath package."""
    symbolic = not isinstance(next(_blocks(system))[1], np.ndarray)
    names = {symbol: _latex_name(symbol.name) for symbol in _symbols(system)} if symbolic else {}

    def written(entry: Any) -> str:
        if symbolic:
            return str(
                sympy.latex(entry, symbol_names=names, mul_symbol=r"\,", ln_notation=True).replace(
                    r"\, 10^", r"\cdot 10^"
                )
            )
        return _latex_number(entry, 5)

    vectors = zip("xuy", (system.states, system.inputs, system.outputs))
    lines = [
        f"{vector} &= ({', '.join(map(_latex_name, members))})" for vector, members in vectors if members
    ]
    if system.discrete:
        lines.append(rf"x_{{k+1}} &= A x_k + B u_k, \quad \mathrm{{DT}} = {_latex_number(system.dt, 12)}")
    if symbolic and max(len(system.states), len(system.inputs)) > _LATEX_COLUMNS:
        lines += [
            f"{m}_{{{_latex_name(r)},{_latex_name(c)}}} &= {written(e)}" for m, r, c, e in _entries(system)
        ]
    else:
        for name, matrix, rows, columns in _blocks(system):
            body = " \\\\\n".join(" & ".join(map(written, row)) for row in matrix.tolist())
            if rows and columns:
                lines.append(
                    f"{name} &= \\left[\\begin{{array}}{{{'c' * len(columns)}}}\n{body}\n\\end{{array}}\\right]"
                )
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"


def save(system: Labelled, file: IO[bytes], format_: str) -> None:
    """As `npz`, or as `mat` with the names in cell arrays. Only a discrete system has `dt`."""
    arrays = {name: matrix for name, matrix, _, _ in _blocks(system)}
    for what in ("states", "inputs", "outputs"):
        arrays[what] = np.array(getattr(system, what), dtype=str if format_ == "npz" else object)
    if system.discrete:
        arrays["dt"] = np.float64(system.dt)
    if format_ == "npz":
        np.savez(file, **arrays)
    else:
        from scipy.io import savemat

        savemat(file, arrays)
