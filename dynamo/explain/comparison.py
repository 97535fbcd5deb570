"""Policies against a base, as a result."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dynamo.explain import comparison_text, frequency_text
from dynamo.explain.frequency import by_name, noise_levels
from dynamo.explain.notes import cause
from dynamo.explain.operating_points import CheckedStateSpace, state_space, with_default_signals
from dynamo.explain.question import Band, Question
from dynamo.ir.diagnostics import DynamoError, RequestError, listed
from dynamo.ir.model import Method
from dynamo.ir.settings import Settings
from dynamo.ir.source import Source
from dynamo.ir.types import Progress
from dynamo.linear import policies, response, variance
from dynamo.linear.policies import Behaviour, Verdict
from dynamo.present.results import Records
from dynamo.simulate.case import Case

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison(Records[Verdict]):
    """A verdict on each policy by each criterion. Modes go by their numbers in the base."""

    columns = Verdict._fields

    def __init__(
        self,
        rows: list[Verdict],
        notes: list[str],
        behaviours: dict[str, Behaviour],
        band: variance.Band | None,
    ) -> None:
        self.rows, self.notes, self.band, self._behaviours = rows, notes, band, behaviours
        self._base = next(iter(behaviours.values()))

    def __str__(self) -> str:
        return comparison_text.summary(self.rows, self._base.spectrum.modes)

    def _figure(self) -> "Figure":
        from dynamo.explain import frequency_figures, mode_figures

        if not self._base.channels:
            return mode_figures.policies(
                {label: behaviour.spectrum.modes for label, behaviour in self._behaviours.items()}
            )
        frequencies = response.default_frequencies(self._base.spectrum)
        gains = {
            label: {pair: channel.gain(frequencies) for pair, channel in behaviour.channels.items()}
            for label, behaviour in self._behaviours.items()
        }
        return frequency_figures.policies(frequencies, gains, self.band)


def other_runs(
    source: Source, number: int, *, constants: Settings | None, method: Method | None
) -> tuple[dict[str, Case], list[str]]:
    """A source's sound runs but one, by label, and a note on the faulty ones."""
    others = [source.scenario(i) for i in range(len(source.labels)) if i != number]
    cases: dict[str, Case] = {}
    for i, scenario in enumerate(others, 2):
        if not scenario.failed:
            label = f"{scenario.label} ({i})" if scenario.label in cases else scenario.label
            cases[label] = Case(scenario, source.title).changed(constants).integrated_by(method)
    faulty = [scenario.label for scenario in others if scenario.failed]
    return cases, [f"Left out for faults that `dynamo check` shows: {listed(faulty)}."] if faulty else []


def compare(
    base: Case,
    cases: Mapping[str, Case],
    question: Question,
    *,
    keep_idle: bool,
    noise: Mapping[str, float] | None = None,
    band: Band | None = None,
    weights: Mapping[str, float] | None = None,
    notes: Sequence[str] = (),
    progress: Progress | None = None,
) -> Comparison:
    if not cases:
        raise RequestError(
            'there is nothing to compare; add reruns to the deck, or give --policy "NAME=VALUE"'
        )
    variance.check_band(band)
    question = with_default_signals(base, question, noise=noise, weights=weights)
    first, notes = state_space(base, question), list(notes)
    noise, weights = noise_levels(first, noise), by_name(first, weights, "outputs")
    asked_band, band = band, band or policies.default_band(first.spectrum)

    def behaviour_of(space: CheckedStateSpace) -> Behaviour:
        channels = response.channels(space) if space.inputs and space.outputs else {}
        return policies.measured(space.spectrum, channels, noise, band, weights)

    reference = behaviour_of(first)
    behaviours, spaces, idle = {"base": reference}, {}, []
    rows: list[Verdict] = []
    warnings: list[str] = []
    for done, (label, case) in enumerate(cases.items(), 1):
        try:
            space = state_space(case, question)
        except DynamoError as error:
            if keep_idle:
                raise type(error)(
                    d._replace(message=f"with {label}, {d.message}") for d in error.diagnostics
                ) from None
            notes.append(f"Left out: {label}, in which {cause(error)}.")
            continue
        if not keep_idle and _alike(space, first):
            idle.append(label)
            continue
        spaces[label], policy = space, behaviour_of(space)
        behaviours[f"{label} (policy)" if label in behaviours else label] = policy
        rows += policies.verdicts(label, reference, policy)
        warnings += comparison_text.cautions(label, reference, policy, band)
        if progress:
            progress(done, len(cases))
    if idle:
        notes.append(f"The same linear model as the base, so left out: {listed(idle, 4)}.")
    said = [*first.all_notes, *_point_notes(first, spaces), *notes, *comparison_text.notes(rows, first, band)]
    said += [
        *frequency_text.quiet_notes(first.inputs, noise),
        *frequency_text.band_notes(asked_band, first.step),
    ]
    return Comparison(rows, [*said, *warnings], behaviours, band)


def _alike(one: CheckedStateSpace, other: CheckedStateSpace) -> bool:
    matrices = zip((one.A, one.B, one.C, one.D), (other.A, other.B, other.C, other.D))
    return one.step == other.step and all(np.array_equal(ours, theirs) for ours, theirs in matrices)


def _point_notes(base: CheckedStateSpace, spaces: Mapping[str, CheckedStateSpace]) -> list[str]:
    """What holds for the operating points of some policies, and has not been said of the base's."""
    remarks: dict[str, tuple[str, list[str]]] = {}
    for label, space in spaces.items():
        notes = {note: note for note in [*space.point.notes, *space.slope_notes] if note not in base.notes}
        if base.motion.at_rest and not space.motion.at_rest:
            notes["rest"] = space.notes[0]
        notes |= {topic: note for topic, note in space.run_notes.items() if topic not in base.run_notes}
        for topic, note in notes.items():
            remarks.setdefault(topic, (note, []))[1].append(label)
    return [comparison_text.under(labels, note) for note, labels in remarks.values()]
