"""Which of a file's series goes with which of the model's names."""

from collections.abc import Collection, Sequence

from dynamo.ir.diagnostics import DynamoError, Log, Position, listed
from dynamo.ir.model import canonical
from dynamo.read.data.cells.dates import part_of_year
from dynamo.read.data.cells.headings import Vocabulary
from dynamo.read.data.options import Pick, pieces
from dynamo.read.data.sheet import Sheet
from dynamo.read.data.tables.raw_series import RawSeries

# So many columns that name nothing get a warning each.
_MENTIONED = 8


def match(
    sheet: Sheet, traces: list[RawSeries], names: Vocabulary, but: Collection[str], log: Log
) -> dict[str, list[RawSeries]]:
    """For each name, its one series, or the pieces of it. Those in `but` are left out."""
    names.options.saw_headings(text for trace in traces for text in trace.texts)
    picked = _picked(traces, names)
    taken = {trace for own in picked.values() for trace in own}
    rest = [trace for trace in traces if trace not in taken and picked.keys().isdisjoint(trace.names)]
    matched = _named(sheet, rest) | picked
    if not matched:
        raise _unmatched(sheet, traces, names, log)
    _mention(sheet, _left_over(rest, matched, taken), names, log)
    matched = {name: own for name, own in matched.items() if name not in but}
    for name, own in matched.items():
        _require_one_place(sheet, name, own)
        for text, place in {text: trace.place for trace in own for text in trace.texts}.items():
            if doubt := names.doubt(text, name):
                log.warn(sheet.at(*place), doubt)
    return matched


def _named(sheet: Sheet, traces: list[RawSeries]) -> dict[str, list[RawSeries]]:
    """Those that give a name by themselves."""
    named: dict[str, list[RawSeries]] = {}
    for trace in traces:
        if len(trace.names) > 1 and trace.points:
            one, other, *_ = trace.names
            advice = f'say which it is, as with --column "{other}={other}"'
            raise sheet.error(
                trace.points[0][1], f"the labels of this series name both {one} and {other}; {advice}"
            )
        if trace.names:
            named.setdefault(trace.names[0], []).append(trace)
    return {name: _likeliest(name, own) for name, own in named.items()}


def _left_over(
    traces: list[RawSeries], matched: dict[str, list[RawSeries]], picked: set[RawSeries]
) -> list[RawSeries]:
    """Those worth a warning. Whoever picks a series from an office's table knows that it has others."""
    used = {trace for own in matched.values() for trace in own}
    columns = {(trace.section, trace.place.column) for trace in used}
    is_catalogue = any(trace.is_labelled and len(trace.labels) > 1 for trace in picked)
    return [
        trace
        for trace in traces
        if trace not in used
        and not (is_catalogue if trace.is_labelled else (trace.section, trace.place.column) in columns)
    ]


def _picked(traces: list[RawSeries], names: Vocabulary) -> dict[str, list[RawSeries]]:
    """What `--column` picks. Several picks for one name narrow it down, and so does the name itself."""
    picked: dict[str, list[RawSeries]] = {}
    for pick in names.options.picks.values():
        if pick.name in names.known and (hits := _hits(pick, traces)):
            names.options.found(pick)
            earlier = set(picked.get(pick.name, ()))
            picked[pick.name] = [hit for hit in hits if hit in earlier] or [*picked.get(pick.name, ()), *hits]
    return {name: [trace for trace in own if name in trace.names] or own for name, own in picked.items()}


def _hits(pick: Pick, traces: list[RawSeries]) -> list[RawSeries]:
    """Those with the very heading or label; failing that, with all its pieces among theirs."""
    texts = {text for trace in traces for text in trace.texts}
    for wanted in ({pick.key}, set(pick.key.split(","))):
        keys = {text: key for text in texts if (key := canonical(text)) in wanted}
        if hits := [trace for trace in traces if wanted <= set(map(keys.get, trace.texts))]:
            return hits
    shared = {text: pieces(text) & pick.pieces for text in texts}
    return [
        trace
        for trace in traces
        if pick.pieces and pick.pieces <= set().union(*map(shared.__getitem__, trace.texts))
    ]


def _likeliest(name: str, traces: list[RawSeries]) -> list[RawSeries]:
    """One with cells before one without, and the bare name before one with something added."""
    traces = [trace for trace in traces if trace.points] or traces[:1]
    bare = {trace.section for trace in traces if canonical(trace.heading) == name}
    return [trace for trace in traces if trace.section not in bare or canonical(trace.heading) == name]


def differences(traces: Sequence[RawSeries]) -> list[str]:
    """For each series, the labels that not all of them have."""
    common = set(traces[0].texts).intersection(*(trace.texts for trace in traces))
    return [
        ",".join(dict.fromkeys(text for text in trace.texts if text and text not in common))
        for trace in traces
    ]


def how_to_choose(name: str, traces: Sequence[RawSeries]) -> str:
    choices = [choice for choice in dict.fromkeys(differences(traces)) if choice]
    if not choices:
        return "remove one"
    # The option takes the place of the one that picked them, so it needs all of a series' labels.
    example = choices[0] if name in traces[0].names else ",".join(filter(None, traces[0].texts))
    return f'choose among {listed(map(repr, choices), 4)}, as with --column "{example}={name}"'


def _require_one_place(sheet: Sheet, name: str, traces: list[RawSeries]) -> None:
    first: dict[int, RawSeries] = {}
    for trace in traces:
        other = first.setdefault(trace.section, trace)
        if (other.place.row.line, other.place.column) == (trace.place.row.line, trace.place.column):
            continue
        if trace.heading:
            problem = f"two columns are headed {name}"
        else:
            problem = f"{len(traces):,} rows could be {name}: line {other.place.row.line} is another"
        raise sheet.error(trace.place, f"{problem}; {how_to_choose(name, traces)}")


def _called(trace: RawSeries, difference: str) -> str:
    return repr(difference or ",".join(filter(None, trace.labels)))


def _mention(sheet: Sheet, traces: list[RawSeries], names: Vocabulary, log: Log) -> None:
    """Say which columns and series are passed over."""
    columns = list({(t.heading or t.place.column): t for t in traces if not t.is_labelled}.values())
    for trace in columns[:_MENTIONED]:
        if not trace.heading:
            message = f"column {trace.place.column + 1} has numbers but no heading, and is passed over"
        elif trace.names:
            message = f"the column {trace.heading!r} is passed over, since another is {trace.names[0]}"
        else:
            message = names.unmatched(trace.heading)
        log.warn(sheet.at(*trace.place), message)
    if rest := columns[_MENTIONED:]:
        headings = listed(trace.heading or f"column {trace.place.column + 1}" for trace in rest)
        log.warn(
            sheet.at(*rest[0].place), f"further columns that match no variable are passed over: {headings}"
        )
    if series := [trace for trace in traces if trace.is_labelled and trace.points]:
        called = list(map(_called, series, differences(series)))
        hint = next(filter(None, (names.nearest(text) for text in called[:_MENTIONED])), "")
        if len(series) == 1:
            message = f"the series {called[0]} matches no variable, and is passed over{hint}"
        else:
            message = (
                f"{len(series):,} series match no variable, and are passed over: {listed(called, 4)}{hint}"
            )
        log.warn(sheet.at(series[0].points[0][1].row), message)


def _unmatched(sheet: Sheet, traces: list[RawSeries], names: Vocabulary, log: Log) -> DynamoError:
    traces = [trace for trace in traces if trace.points] or traces
    first = traces[0]
    if len({part_of_year(trace.heading) for trace in traces} - {None}) > 1:
        problem = "the years run down and their months or quarters across"
        return sheet.error(first.place, f"{problem}; make one column of times, and one of values")
    _mention(sheet, traces, names, log)
    if first.is_labelled:
        problem = "no series is labelled with one of the model's names"
        example = differences(traces)[0] or "".join(first.texts[-1:])
    else:
        problem, example = "no column is headed by one of the model's names", first.heading
    advice = f'give one its name, as with --column "{example or "HEADING"}=NAME"'
    return DynamoError(f"{problem}; {advice}", Position(sheet.file))
