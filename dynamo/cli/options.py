"""The options that commands share, and the small languages of their values."""

import math
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click
import numpy as np

from dynamo.cli.output import tell
from dynamo.engine.backends import ENGINES
from dynamo.ir import limits
from dynamo.language.decoding import read_bytes
from dynamo.model import Model, loads, locate

Command = TypeVar("Command", bound=Callable[..., Any])


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise click.BadParameter(f"{text.strip()!r} is not a finite number")


def spaced(text: str) -> list[float]:
    """`LO:HI:COUNT`, or numbers with commas between."""
    if ":" not in text:
        return [number(part) for part in text.split(",")]
    parts = [number(part) for part in text.split(":")]
    if len(parts) != 3 or not parts[2].is_integer() or not 1 <= parts[2] <= limits.STEPS:
        raise click.BadParameter(f"write {text!r} as LO:HI:COUNT, such as .2:.8:25")
    # Rounded, so that .1:1:10 has .3 in it and not .30000000000000004.
    exact = np.linspace(parts[0], parts[1], int(parts[2]))
    scale = 10.0 ** np.clip(14 - math.floor(math.log10(np.abs(exact).max() or 1)), 0, 22)
    return list((np.rint(exact * scale) / scale if 1 < scale < 1e22 else exact).tolist())


def assignment(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise click.BadParameter(f"write {text!r} as NAME=VALUE")
    return name.strip(), value.strip()


def settings(texts: Iterable[str]) -> dict[str, float | list[float]]:
    """`A=1,T=1/2/4`, any number of times."""
    found: dict[str, float | list[float]] = {}
    for text in texts:
        for part in re.split(r"[,/](?=\s*[^\W\d][^=/]*=)(?![^(]*\))", text):
            name, value = assignment(part)
            numbers = [number(item) for item in re.split("[/,]", value)]
            found[name] = numbers if len(numbers) > 1 else numbers[0]
    return found


def numbers_by_name(texts: Iterable[str]) -> dict[str, float] | None:
    found = settings(texts)
    if any(isinstance(value, list) for value in found.values()):
        raise click.BadParameter("give one number for each name, as in A=.01,B=.02")
    return found or None  # type: ignore[return-value]


def name_list(texts: Iterable[str]) -> list[str] | None:
    """Names with commas between. A comma within brackets belongs to a subscript."""
    names = [name.strip() for text in texts for name in re.split(r",(?![^(]*\))", text) if name.strip()]
    if texts and not names:
        raise click.BadParameter("name at least one variable")
    return names or None


def pair(text: str, shape: str) -> tuple[str, str]:
    if len(parts := text.split(":")) != 2 or not all(parts):
        raise click.BadParameter(f"write {text!r} as {shape}")
    return parts[0], parts[1]


def parsed(parser: Callable[[Any], Any], *names: str, **attributes: Any) -> Callable[[Any], Any]:
    """An option whose text goes through a parser."""
    return click.option(
        *names, callback=lambda _, __, text: None if text is None else parser(text), **attributes
    )


def names(*flags: str, help: str) -> Callable[[Any], Any]:
    return parsed(name_list, *flags, multiple=True, metavar="A,B", help=help)


def _positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise click.BadParameter("it must be above 0")
    return value


def _at(text: str) -> str | float:
    if text.lower() in ("start", "equilibrium", "settled"):
        return text.lower()
    try:
        return number(text)
    except click.BadParameter:
        raise click.BadParameter(f"give start, equilibrium, settled or a TIME, not {text!r}") from None


source = click.argument("source", metavar="MODEL")
dialect = click.option(
    "--dialect",
    type=click.Choice(["auto", "dynamo", "dynastat"], False),
    default="auto",
    help="Override the guess.",
)
model = together(
    source,
    parsed(
        settings,
        "--set",
        "constants",
        multiple=True,
        metavar="NAME=VALUE",
        help="Change a constant, a table (T=1/2/4) or an initial value.",
    ),
    click.option(
        "--run", "label", metavar="LABEL", help="One of the deck's runs, by the start of its label."
    ),
    dialect,
)
output_file = click.option(
    "-o", "--output", "path", metavar="FILE", help="Write there, in the format of the extension."
)
text_file = click.option("-o", "--output", "path", metavar="FILE", help="Write there.")
plot_file = click.option("--plot", metavar="FILE", help="Draw a figure: .png, .svg or .pdf.")
variables = names("--vars", "variables", help="Only these variables. An array's name means all of it.")
every = parsed(_positive, "--every", metavar="T", help="One row for each T of TIME.")
seed = click.option("--seed", type=int, metavar="N", help="The seed of the noise.")
engine = click.option("--engine", type=click.Choice(ENGINES, False), default="auto", help="The back end.")
data = together(
    click.option(
        "--data", metavar="FILE", help="Time series that drive the variables that their columns name."
    ),
    click.option("--hold", is_flag=True, help="Hold each value of the data, and do not interpolate."),
)


linear = together(
    model,
    names("--inputs", help="Variables to disturb."),
    names("--outputs", help="Variables to observe."),
    names("--states", help="The levels that may move; the others are held still."),
    parsed(
        _at, "--at", default="start", metavar="start|equilibrium|settled|TIME", help="The operating point."
    ),
    click.option("--discrete", is_flag=True, help="The exact one-step map, not differential equations."),
)


def format_option(*formats: str) -> Callable[[Any], Any]:
    return click.option(
        "--format",
        "format_",
        type=click.Choice(["table", "csv", "json", *formats], False),
        help="By default a table.",
    )


output = together(format_option(), output_file, plot_file)


def read_source(name: str) -> tuple[bytes, str]:
    """A deck's bytes, and what to call it."""
    if name == "-":
        return sys.stdin.buffer.read(limits.DECK_BYTES + 1), "<stdin>"
    path, called = locate(name)
    return read_bytes(path), called


def source_path(name: str) -> Path | None:
    return None if name == "-" else locate(name)[0]


def open_model(name: str, label: str | None, dialect: Any, *, warn: bool = True) -> Model:
    content, called = read_source(name)
    opened = loads(content, name=called, dialect=dialect)
    opened = opened if label is None else opened.rerun(label)
    if warn:
        tell(opened.warnings)
    return opened
