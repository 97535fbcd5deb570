"""Writes the tables of published-figures.md: python docs/published.py"""

import cmath
import math
import re
import sys
from pathlib import Path

import dynamo

PAGE = Path(__file__).with_name("published-figures.md")
sys.path.append(str(PAGE.parent.parent / "tests" / "explain"))

from published_tables import BUSINESS, LONG, MEASURES, constants_of, decimals, published  # noqa: E402

THESIS = "forrester1982-dynastat"
QUARTERS_SHOWN = ("0", "4", "8", "12", "16", "20", "35", "60")


def table(columns: list[str], rows: list[list[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [columns, ["---"] * len(columns), *rows])


def both(printed: str, ours: float | None) -> str:
    """Ours has one decimal more."""
    return f"{printed} / {ours or 0:z.{decimals(printed) + 1}f}" if printed else ""


def thesis_modes() -> str:
    thesis, rows = dynamo.load(THESIS), []
    for row in published("thesis-modes"):
        modes = thesis.modes(classic=True, constants=constants_of(row))
        mode = min(modes, key=lambda mode: abs((mode.damping_time or 0) - float(row["damping_time"])))
        cells = [both(row[measure], getattr(mode, measure)) for measure in MEASURES]
        rows.append([row["figure"], row["constants"].replace(",", " "), *cells])
    return table(["Figure", "Constants", *(name.replace("_", " ").capitalize() for name in MEASURES)], rows)


def thesis_constants() -> str:
    ours = {(found.mode, found.constant): found for found in dynamo.load(THESIS).elasticities()}
    rows = []
    for row in published("thesis-constants"):
        cells = [row["constant"]]
        for mode, cycle in ((BUSINESS, "business"), (LONG, "long")):
            found = ours[mode, row["constant"]]
            cells += [both(row[f"{cycle}_real"], found.real), both(row[f"{cycle}_imag"], found.imag)]
        rows.append(cells)
    return table(["Constant", "Business cycle, real", "Imaginary", "Long cycle, real", "Imaginary"], rows)


def thesis_matrix() -> str:
    entries = dynamo.load(THESIS).elasticities("matrix", mode=LONG)
    ours = {(entry.source, entry.target): complex(entry.real, entry.imag) for entry in entries}
    rows = []
    for row in published("thesis-matrix"):
        size, angle = cmath.polar(ours[row["from"], row["to"]])
        rows.append(
            [row["from"], row["to"], both(row["magnitude"], size), both(row["angle"], angle / math.tau)]
        )
    return table(["From", "To", "Magnitude", "Angle, in cycles"], rows)


def st_louis_path() -> str:
    run, names = dynamo.load("st-louis").run(), ["DY", "DP", "X", "U"]
    rows = [
        [
            row["quarter"],
            *(both(row[name], run[name][run.time == int(row["quarter"])].item()) for name in names),
        ]
        for row in published("st-louis-path")
    ]
    return table(["Quarter", *names], rows)


def st_louis_poles() -> str:
    modes = [mode for mode in dynamo.load("st-louis").modes(discrete=True) if mode.eigenvalue not in (0, 1)]
    rows = [
        [str(mode.mode), both(row["real"], mode.real), both(row["imag"], mode.imag)]
        for row, mode in zip(published("st-louis-poles"), modes, strict=True)
    ]
    return table(["Mode", "Real", "Imaginary"], rows)


def mcelhattan_responses() -> str:
    run, responses = dynamo.load("mcelhattan").run(), published("mcelhattan-responses")
    ours = {
        "GAP": run["GAP"],
        "GROWTH": run["GROWTH"],
        "INFLATION": run["ANNUAL"],
        "BALANCES": run["BALANCES"],
        "DIRECT": run["ANNDIR"],
    }
    rows = [
        [row["quarter"], *(both(row[name], ours[name][int(row["quarter"])]) for name in ours)]
        for row in responses
        if row["quarter"] in QUARTERS_SHOWN
    ]
    largest = [
        max(abs(float(row[name]) - ours[name][int(row["quarter"])]) for row in responses if row[name])
        for name in ours
    ]
    return table(["Quarter", *ours], [*rows, ["Largest difference", *(f"{size:.4f}" for size in largest)]])


def page() -> str:
    """Each table follows a comment with the name of its function."""
    text = PAGE.read_text(encoding="utf-8")
    for make in (
        thesis_modes,
        thesis_constants,
        thesis_matrix,
        st_louis_path,
        st_louis_poles,
        mcelhattan_responses,
    ):
        text = re.sub(rf"(<!-- {make.__name__} -->\n)(\|.*\n)*", rf"\g<1>{make()}\n", text)
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
