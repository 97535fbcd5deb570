"""What a heading or a label means: one of the model's names, the time, or nothing."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cache

from dynamo.ir.diagnostics import did_you_mean
from dynamo.ir.model import canonical
from dynamo.read.data.cells.dates import unaccented
from dynamo.read.data.options import Options, Pick, pieces

# By the unit that they give, from the likeliest to be the model's time to the least.
_TIME_WORDS = {
    "TIME": "TIME",
    "YEAR": "YEAR YEARS YR JAHR ANNEE ANO ANNO JAAR",
    "QUARTER": "QUARTER QUARTERS QTR QUARTAL TRIMESTRE KWARTAAL",
    "MONTH": "MONTH MONTHS MONAT MOIS MES MESE MAAND",
    "WEEK": "WEEK WEEKS",
    "DAY": "DAY DAYS",
    "TIME_PERIOD": "TIMEPERIOD",
    "DATE": "DATE OBSERVATIONDATE REFDATE DATETIME TIMESTAMP DATUM FECHA",
    "PERIOD": "PERIOD PERIODE TIMECODE",
    "T": "T ZEIT TEMPS TIEMPO HOURS MINUTES SECONDS",
}
_DURATIONS = ("YEARS", "QUARTERS", "MONTHS", "WEEKS", "DAYS", "HOURS", "MINUTES", "SECONDS")
UNITS = list(_TIME_WORDS)
_UNIT_OF = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}

_IN_BRACKETS = re.compile(r"(?<=.)(\([^()]*\)(\[[^\[\]]*\])?|\[[^\[\]]*\])$")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
# In brackets, what is no unit: a subscript, a lag or a lead, or a word for a transformation.
_NO_UNIT = re.compile(
    r"^\s*(\d\d?(,\s*\d+)*|[A-Z]?\s*[-+−]\s*\d+)\s*$|[Δ∆]|%\s*(OF|CH)|PER\s+(CAPITA|HEAD)|\b[YQM](O|/|-O-)[YQM]\b"
    r"|\b(LN|LOG(S|GED|IT|ARITHM\w*|\d+)?|LAG(S|GED)?\d*|LEAD|PREV(IOUS)?|DIFF\w*|DELTA|CHANGES?|CHG|GROWTH"
    r"|SQRT|SQUARED|INVERSE|CUM(ULAT\w+)?|DETRENDED|NORMALI[SZ]ED|STANDARDI[SZ]ED|STD|DEVIATION|ERROR)\b"
)
_STELLA_RUN = re.compile(r"^(RUN)?\d+:")
_UNHEADED = re.compile(r"(Unnamed: \d+(_level_\d+)?)?")
# Columns that tell how a value was got, and not what it is a value of.
_ATTRIBUTE = re.compile(
    r"OBS_(?!VALUE).*|(VALUE)?(FLAGS?|FLAGCODES|(FOOT)?NOTES?|COMMENTS?)|SOURCES?|LASTUPDATED?|TIME_FORMAT"
    r"|(CONF_|CONFIDENTIALITY|OBSERVATION)?STATUS(\(.*)?|DECIMALS|UNIT_MULT|POWERCODECODE|BASE_?PER(IOD)?"
)
_NUMBERING = ("RUN", "#", "NO", "NO.", "NR", "NR.", "ID", "INDEX", "CASE", "SCENARIO", "NAME", "LABEL")
_VALUE_WORDS = ("OBS_VALUE", "VALUE", "VALUES", "OBSERVATIONVALUE")
_NAMING = re.compile(r"INDIC|SERIES|VAR|ITEM|SUBJECT|METRIC|^NAME$|^TIME|^INDEX$|^LEVEL_|^UNNAMED|^$")
# Shorter labels are often codes, such as A for annual, that only happen to be a model's names.
_SHORTEST_SURE_LABEL = 3


def is_unheaded(heading: str) -> bool:
    """pandas makes up a heading where a file had none."""
    return bool(_UNHEADED.fullmatch(heading))


def is_attribute(heading: str) -> bool:
    return bool(_ATTRIBUTE.fullmatch(canonical(_code(heading))))


def is_code(heading: str) -> bool:
    """Whether numbers under it are labels."""
    return canonical(heading) in ("RUN", "ID") or canonical(heading).endswith("CODE")


def is_numbering(heading: str) -> bool:
    """Whether numbers under it only count the runs of a sweep."""
    return canonical(heading) in _NUMBERING


def is_time_word(heading: str) -> bool:
    return bool(_unit_named(heading))


def _unit_named(text: str) -> str:
    # Eurostat heads its labels `unit,geo\TIME_PERIOD`, and pandas a second DATE `DATE.1`.
    word = "TIME_PERIOD" if _code(text) == "TIME_PERIOD" else text.rpartition("\\")[2]
    units = (_UNIT_OF.get(re.sub(r"[_:]|\.\d+$", "", unaccented(name))) for name in _plainer(word))
    return next(filter(None, units), "")


def may_be_a_duration(heading: str) -> bool:
    """Stella heads its times `Months` or `Hours`, but so may anyone head their data."""
    return _IN_BRACKETS.sub("", canonical(heading)) in _DURATIONS


def is_value(heading: str) -> bool:
    """Whether it heads the one column of numbers in a long table."""
    return canonical(_code(heading)) in _VALUE_WORDS


def _code(text: str) -> str:
    """SDMX may give a code with its meaning: `OBS_VALUE: Observation value`."""
    found = re.match(r"([A-Z0-9_]+): ", text)
    return found[1] if found else text


def _plainer(text: str) -> Iterator[str]:
    """The text as a name, and then without what units and other programs add to one."""
    yield canonical(text)
    for part in text.lstrip("#'").split(" : "):  # Vensim's `GDP : Current`
        name = _STELLA_RUN.sub("", canonical(part).replace('"', ""))
        for form in (name, re.sub(r"\[[^\[\]]*\]$", "", name), _IN_BRACKETS.sub("", name)):
            yield form.replace("[", "(").replace("]", ")")


class Vocabulary:
    """The names that a file's headings may give, with those that `--column` adds."""

    def __init__(self, known: Collection[str], options: Options, *, timed: bool) -> None:
        self.known, self.options = dict.fromkeys(known), options
        #: Whether a table of these needs a time.
        self.timed = timed
        self._picked_pieces = {piece for pick in options.picks.values() for piece in pick.pieces}
        # A long table has the same few labels in every row.
        self.own, self.unit, self.picked = cache(self._own), cache(self._unit), cache(self._picked)

    def _own(self, text: str) -> str:
        """The name that the text gives by itself, if any."""
        return next((name for name in _plainer(text) if name in self.known), "")

    def _picked(self, text: str) -> Pick | None:
        if not text or not self.options.picks:
            return None
        return next(filter(None, map(self.options.picks.get, _plainer(text))), None)

    def _unit(self, text: str) -> str:
        """For a heading of times, what it calls them."""
        pick = self.picked(text)
        if not self.timed or (pick and pick.name != "TIME"):
            return ""
        return _unit_named(text) or ("PERIOD" if pick else "")

    def saw_header(self, headings: list[str]) -> None:
        self.options.saw_headings(headings)
        for heading in headings:
            if self.unit(heading) and (pick := self.picked(heading)):
                self.options.found(pick)

    def of(self, text: str) -> str:
        pick = self.picked(text)
        name = pick.name if pick else self.own(text)
        return name if name in self.known else ""

    def of_labels(self, labels: Sequence[tuple[str, str]]) -> tuple[str, ...]:
        """The names that a row's labels give by themselves. Each label comes with its heading."""
        names = []
        for label, heading in labels:
            name = self.own(_code(label))
            is_sure = len(labels) == 1 or len(name) >= _SHORTEST_SURE_LABEL
            if name and name not in names and (is_sure or _NAMING.search(canonical(heading))):
                names.append(name)
        return tuple(names)

    def helps_to_pick(self, text: str) -> bool:
        """Whether it is one of the labels of a `--column`."""
        return bool(self._picked_pieces and not self.unit(text) and self._picked_pieces & pieces(text))

    def is_wanted(self, text: str) -> bool:
        return bool(self.of(text)) or self.helps_to_pick(text)

    def nearest(self, text: str) -> str:
        """A clause that offers the name which may have been meant."""
        name = _IN_BRACKETS.sub("", canonical(text).strip("'"))
        if name in self.known:
            return f'; if it is {name}, say so with --column "{name}={name}"'
        for meant in (f"{name}(1)", name.removesuffix(".K").removesuffix(".KL")):
            if meant != name and meant in self.known:
                return f"; did you mean {meant}?"
        return did_you_mean(name, self.known)

    def doubt(self, text: str, name: str) -> str:
        """A warning, if the text gives the name only without a bracket that seems to hold no units."""
        if self.own(text) != name or self.picked(text):
            return ""
        for found in _BRACKETED.finditer(text):
            bracket, inside = found[0], found[0][1:-1]
            is_subscript = bracket.startswith("[") and text[: found.start()][-1:].isalnum()
            is_odd = is_subscript or canonical(inside) in self.known or _NO_UNIT.search(inside.upper())
            if is_odd and f"({canonical(inside)})" not in name:
                advice = f'if that is right, say so with --column "{text}={name}"'
                return f"{text!r} is read as {name} itself, and {bracket} is passed over; {advice}"
        return ""

    def unmatched(self, heading: str) -> str:
        return (
            f"the column {canonical(heading)} matches no variable, and is passed over{self.nearest(heading)}"
        )
