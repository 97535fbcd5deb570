"""The published figures in `published/`, each of which names its source. docs/published.py reads them too."""

from pathlib import Path

FOLDER = Path(__file__).with_name("published")
#: The thesis's two cycles, by our numbers for its modes.
LONG, BUSINESS = 3, 6
MEASURES = ("damping_ratio", "damped_frequency", "damping_time", "damped_period", "natural_period")


def published(name):
    """A table's rows by heading. Cells stay text, to keep their printed digits; a `*` in the file is a blank."""
    lines = (FOLDER / f"{name}.txt").read_text(encoding="utf-8").splitlines()
    headings, *rows = (line.split() for line in lines if not line.startswith("#"))
    return [
        {heading: "" if cell == "*" else cell for heading, cell in zip(headings, row, strict=True)}
        for row in rows
    ]


def decimals(printed):
    return len(printed.partition(".")[2])


def constants_of(row):
    """Those of a row of the thesis's modes."""
    settings = [setting.split("=") for setting in row["constants"].split(",") if setting]
    return {name: float(value) for name, value in settings}
