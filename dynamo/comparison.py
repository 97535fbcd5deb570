"""Policies against a base, as a result."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dynamo.engine.plan import Progress
from dynamo.findings import spectrum_of
from dynamo.frequency import by_name, noise_levels
from dynamo.ir.diagnostics import DynamoError, RequestError, listed
from dynamo.ir.settings import Settings
from dynamo.language.deck import Deck
from dynamo.linear import policies, response, variance
from dynamo.linear.policies import Case, Verdict
from dynamo.linear.statespace import StateSpace
from dynamo.points import At, default_signals, state_space
from dynamo.present import verdicts
from dynamo.records import Records
from dynamo.setups import Names, Setup

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Question(NamedTuple):
    inputs: Names | None
    outputs: Names | None
    states: Names | None
    at: At
    discrete: bool
    noise: Mapping[str, float] | None = None
    band: variance.Band | None = None
    weights: Mapping[str, float] | None = None


class Comparison(Records[Verdict]):
    """A verdict on each policy by each criterion. Modes go by their numbers in the base."""

    columns = Verdict._fields

    def __init__(
        self, rows: list[Verdict], notes: list[str], cases: dict[str, Case], band: variance.Band | None
    ) -> None:
        self.rows, self.notes, self.band, self._cases = rows, notes, band, cases
        self._base = next(iter(cases.values()))

    def __str__(self) -> str:
        return verdicts.summary(self.rows, self._base.spectrum.modes)

    def _figure(self) -> "Figure":
        from dynamo.present import frequency_figures, mode_figures

        if not self._base.channels:
            return mode_figures.policies({label: case.spectrum.modes for label, case in self._cases.items()})
        frequencies = response.default_frequencies(self._base.spectrum)
        gains = {
            label: {pair: np.abs(channel.at(frequencies)) for pair, channel in case.channels.items()}
            for label, case in self._cases.items()
        }
        return frequency_figures.policies(frequencies, gains, self.band)


def other_runs(deck: Deck, number: int, constants: Settings | None) -> tuple[dict[str, Setup], list[str]]:
    """The deck's sound runs but one, by label, and a note on the faulty ones."""
    others = [scenario for i, scenario in enumerate(deck.scenarios) if i != number]
    setups: dict[str, Setup] = {}
    for i, scenario in enumerate(others, 2):
        if not scenario.failed:
            label = f"{scenario.label} ({i})" if scenario.label in setups else scenario.label
            setups[label] = Setup(scenario, deck.title).changed(constants)
    faulty = [scenario.label for scenario in others if scenario.failed]
    return setups, [f"Left out for faults that `dynamo check` shows: {listed(faulty)}."] if faulty else []


def compare(
    base: Setup,
    setups: Mapping[str, Setup],
    asked: Question,
    notes: list[str],
    *,
    keep_idle: bool,
    progress: Progress | None,
) -> Comparison:
    if not setups:
        raise RequestError(
            'there is nothing to compare; add reruns to the deck, or give --policy "NAME=VALUE"'
        )
    variance.check_band(asked.band)
    inputs, outputs = default_signals(base, asked.inputs or asked.noise, asked.outputs or asked.weights)

    def linearized(setup: Setup) -> StateSpace:
        return state_space(setup, inputs, outputs, asked.states, asked.at, asked.discrete)

    def case(space: StateSpace) -> Case:
        return Case(spectrum_of(space), response.channels(space) if space.inputs and space.outputs else {})

    first = linearized(base)
    reference = case(first)
    noise, weights = noise_levels(first, asked.noise), by_name(first, asked.weights, "outputs")
    band = asked.band or policies.default_band(reference.spectrum)
    cases, idle = {"base": reference}, []
    rows: list[Verdict] = []
    for done, (label, setup) in enumerate(setups.items(), 1):
        try:
            space = linearized(setup)
        except DynamoError as error:
            if keep_idle:
                raise
            notes.append(f"Left out: {label}, in which {error.diagnostics[0].message.partition(';')[0]}.")
            continue
        if not keep_idle and all(np.array_equal(getattr(space, m), getattr(first, m)) for m in "ABCD"):
            idle.append(label)
            continue
        cases[label + " " * (label in cases)] = policy = case(space)
        rows += policies.verdicts(label, reference, policy, noise, band, weights)
        if progress:
            progress(done, len(setups))
    if idle:
        notes.append(f"The same linear model as the base, so left out: {listed(idle, 4)}.")
    return Comparison(rows, [*first.notes, *notes, *verdicts.notes(rows, first, band)], cases, band)
