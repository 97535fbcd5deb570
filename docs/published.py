"""Writes the tables of published-figures.md: python docs/published.py FOLDER_OF_THE_CORPUS"""

import cmath
import csv
import math
import re
import sys
from pathlib import Path

import numpy as np

import dynamo

PAGE = Path(__file__).with_name("published-figures.md")
LONG, BUSINESS = 3, 6


def table(columns: list[str], rows: list[list[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [columns, ["---"] * len(columns), *rows])


def both(printed: str, ours: float | None) -> str:
    """Ours has one decimal more."""
    return f"{printed} / {ours or 0:z.{len(printed.partition('.')[2]) + 1}f}" if printed else ""


def tables(corpus: Path) -> dict[str, str]:
    def read(name: str) -> list[dict[str, str]]:
        return list(csv.DictReader((corpus / name).read_text().splitlines()))

    thesis = dynamo.load("forrester1982-dynastat")
    linear, found, rows = thesis.linearize(), {}, []
    for row in read("thesis/modes.csv"):
        figure, settings = row.pop("figure"), row.pop("settings")
        constants = {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", settings)}
        modes = thesis.linearize(constants=constants).modes(classic=True)
        mode = min(modes, key=lambda mode: abs((mode.damping_time or 0) / float(row["damping_time"]) - 1))
        rows.append(
            [figure, settings, *(both(printed, getattr(mode, name)) for name, printed in row.items())]
        )
    found["modes"] = table(
        ["Figure", "Constants", *(name.replace("_", " ").capitalize() for name in row)], rows
    )

    ours = {(e.mode, e.constant): e for e in linear.elasticities()}
    parts = [
        (mode, f"{cycle}_{part}", part)
        for mode, cycle in ((BUSINESS, "business"), (LONG, "long"))
        for part in ("real", "imag")
    ]
    rows = [
        [
            row["constant"],
            *(both(row[column], getattr(ours[mode, row["constant"]], part)) for mode, column, part in parts),
        ]
        for row in read("thesis/constant-elasticities.csv")
    ]
    found["constants"] = table(
        ["Constant", "Business cycle, real", "Imaginary", "Long cycle, real", "Imaginary"], rows
    )

    links = {
        (e.source, e.target): cmath.polar(complex(e.real, e.imag))
        for e in linear.elasticities("matrix", mode=LONG)
    }
    rows = [
        [row["from"], row["to"], both(row["magnitude"], size), both(row["angle_cycles"], angle / math.tau)]
        for row in read("thesis/link-elasticities.csv")
        for size, angle in [links[row["from"], row["to"]]]
    ]
    found["links"] = table(["From", "To", "Magnitude", "Angle, in cycles"], rows)

    run, names = dynamo.load("mcelhattan").run(), {"INFLATION": "ANNUAL", "DIRECT": "ANNDIR"}
    responses = read("macro/mcelhattan-responses.csv")
    columns = list(responses[0])[1:]
    misses = [
        [abs(float(r[c]) - run[names.get(c, c)][int(r["LAG"])]) for r in responses if r[c]] for c in columns
    ]
    rows = [
        [r["LAG"], *(both(r[c], run[names.get(c, c)][int(r["LAG"])]) for c in columns)]
        for r in responses[:21:4] + responses[-4::3]
    ]
    found["mcelhattan"] = table(
        ["Quarter", *columns], [*rows, ["Largest difference", *(f"{np.max(m):.4f}" for m in misses)]]
    )
    return found


def page(corpus: Path) -> str:
    text = PAGE.read_text(encoding="utf-8")
    for name, rows in tables(corpus).items():
        text = re.sub(rf"(<!-- {name} -->\n)(\|.*\n)*", rf"\g<1>{rows}\n", text)
    return text


if __name__ == "__main__":
    PAGE.write_text(page(Path(sys.argv[1])), encoding="utf-8")
