"""From a case and the user's words, such as `equilibrium` or 1970, to a linear model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from dynamo.explain import equilibria, mode_text
from dynamo.explain.question import At, Question
from dynamo.explain.run_points import point_at
from dynamo.ir.diagnostics import RequestError
from dynamo.ir.expressions import Noise, walk
from dynamo.ir.model import FlatModel, Kind
from dynamo.linear.point import Point, start_point
from dynamo.linear.stability import distortion
from dynamo.linear.statespace import StateSpace
from dynamo.linear.system import System, system_of
from dynamo.simulate.case import Case


class CheckedStateSpace(StateSpace):
    """A linear model that knows its run, and so can tell where the two part."""

    def __init__(
        self,
        case: Case,
        system: System,
        point: Point,
        *,
        inputs: Sequence[str] = (),
        outputs: Sequence[str] = (),
        states: Sequence[str] | None = None,
    ) -> None:
        super().__init__(system, point, inputs, outputs, states)
        self._case, self._chosen = case, states
        #: How many points, with this one, are compared with their runs and share the time for that.
        self.runs_checked = 1

    @cached_property
    def course_note(self) -> str:
        """Whether the run goes to another equilibrium. It takes a run to tell."""
        if self.point.kind != "equilibrium" or not self.states:
            return ""
        return equilibria.elsewhere(self._case, self.system, self._chosen, self.point, runs=self.runs_checked)

    @cached_property
    def step_notes(self) -> dict[str, str]:
        """Whether steps of DT change the behaviour, by topic. It takes the eigenvalues to tell."""
        step = self.dt / self._case.parts
        if not (distortions := distortion(self, step)):
            return {}
        # A milder note at another point must not speak for a change of stability.
        grows, stepped_grows = (mode.s.real > 0 for mode in distortions[0])
        topic = "step" if grows == stepped_grows else "step stabilizes" if grows else "step destabilizes"
        return {topic: mode_text.distortion_note(distortions, step)}

    @property
    def run_notes(self) -> dict[str, str]:
        """By topic, so that those of several points can be gathered."""
        course = {self.course_note.partition(":")[0]: self.course_note} if self.course_note else {}
        return course | self.step_notes

    @property
    def all_notes(self) -> list[str]:
        return [*self.notes, *self.run_notes.values()]


def state_space(case: Case, question: Question) -> CheckedStateSpace:
    """The linear model that is asked for. By default it has the declared inputs, and the supplementaries."""
    model = case.model
    inputs = list(model.inputs) if question.inputs is None else case.select(question.inputs)
    outputs = model.names(Kind.SUPPLEMENTARY) if question.outputs is None else case.select(question.outputs)
    states = None if question.states is None else case.select(question.states)
    if "TIME" in inputs:
        raise RequestError("TIME cannot be an input; name an auxiliary, a rate, a constant or a level")
    system = system_of(model, question.discrete)
    point = _point(case, system, states, question.at)
    return CheckedStateSpace(case, system, point, inputs=inputs, outputs=outputs, states=states)


def _point(case: Case, system: System, free: list[str] | None, at: At) -> Point:
    if at == "start":
        return start_point(case.model, case.changes)
    if at == "equilibrium":
        return equilibria.from_start(case, system, free)
    if at == "settled":
        return equilibria.Destination(case, system, free).point()
    try:
        time = float(at)
    except (TypeError, ValueError):
        time = math.nan
    if not math.isfinite(time):
        raise RequestError(f"the operating point is start, equilibrium, settled or a TIME, not {at!r}")
    return point_at(case, time)


def with_default_signals(
    case: Case,
    question: Question,
    *,
    noise: Mapping[str, float] | None = None,
    weights: Mapping[str, float] | None = None,
) -> Question:
    """For an analysis that is nothing without inputs and outputs.

    Where none are named, they are those that have `noise` and `weights`. Failing that, the inputs are
    where the deck adds noise, and the outputs what it plots first.
    """
    inputs, outputs = question.inputs or noise, question.outputs or weights
    return replace(
        question,
        inputs=case.select(_noisy(case.model) if inputs is None else inputs),
        outputs=case.select(_watched(case) if outputs is None else outputs),
    )


def _noisy(model: FlatModel) -> list[str]:
    if model.inputs:
        return list(model.inputs)
    return [
        variable.owner or variable.name
        for variable in model.variables.values()
        if variable.equation and any(isinstance(node, Noise) for node in walk(variable.equation))
    ]


def _watched(case: Case) -> list[str]:
    if case.scenario.plots and not case.model.continuous:
        return case.headline()
    return case.model.names(Kind.SUPPLEMENTARY) or case.headline()
