"""The two kinds of equilibrium that users ask for: one near the start, and the one where the run goes."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from dynamo.explain.run_points import overview, points_along, run_step
from dynamo.ir.diagnostics import DynamoError, Position, listed
from dynamo.ir.model import Kind
from dynamo.linear.autonomous import samples, unsampled
from dynamo.linear.budget import Budget
from dynamo.linear.forcing import between_pulses, still_driven
from dynamo.linear.motion import Dynamics
from dynamo.linear.newton import nearby
from dynamo.linear.point import Point, start_point
from dynamo.linear.settling import Course, course, differing
from dynamo.linear.statespace import free_states, named_levels
from dynamo.linear.system import System, system_of
from dynamo.linear.trajectories import integrated, stepped
from dynamo.simulate.case import Case

# A note is not worth runs of more than this many steps times variables, which take a few seconds.
# Keeping the clock costs as much as so many variables.
_LONGEST_CHECK, _CLOCK = 1e9, 50
# A run has arrived if each level is within this share of its equilibrium.
_ARRIVED = 1e-3
_DRIVEN = "What drives the model still changes late in the run, so it may never settle here."


def from_start(case: Case, system: System, chosen: Sequence[str] | None) -> Point:
    """An equilibrium with TIME held at the start: a nearby one, or else the one to which the model leads."""
    start = start_point(case.model, case.changes)
    dynamics = Dynamics(system, free_states(system, chosen), start.values, Budget.of_search(system))
    if (rest := nearby(dynamics)) is not None:
        return Point("equilibrium", dynamics.resting(rest.levels), case.changes)
    found = course(dynamics, integrated(dynamics))
    if not found.verb:
        found = course(dynamics, stepped(dynamics, case.model, run_step(case)))
    if not found.verb:
        raise DynamoError(
            f"no equilibrium was found from the start, for {dynamics.states[found.restless]} does not come to "
            f"rest; the model may have none. Start nearer to one with --set, or {_remedy(dynamics)}",
            Position(case.model.file),
        )
    return Point("equilibrium", dynamics.resting(found.levels), case.changes)


def _remedy(dynamics: Dynamics) -> str:
    holding = "hold some levels still with --states, or " if len(dynamics.states) > 1 else ""
    return f"{holding}use --at TIME"


class Arrival(NamedTuple):
    dynamics: Dynamics
    course: Course
    notes: list[str]
    #: Whether only the equations get there, and not the run with its DT and its sampling.
    spoilt: bool = False

    @property
    def restless(self) -> str:
        return f"{self.dynamics.states[self.course.restless]} does not come to rest"


class Destination:
    """Where the run goes: to its end, and then on with TIME held still and noise at its mean."""

    def __init__(self, case: Case, system: System, chosen: Sequence[str] | None) -> None:
        self._case, self._system = case, system_of(unsampled(case.model), system.discrete)
        self._free = free_states(system, chosen)
        run = overview(case)
        self._faults = [d.message for d in run.warnings if d.severity == "error"]
        self._points = [point.values for point in points_along(case, run)]
        self._end = between_pulses(self._system, self._points)
        self._samples = samples(case.model)
        self._budget = Budget.of_search(system)

    def _arrival(self, follow: Callable[[list[str]], Arrival]) -> Arrival:
        """The levels that are not free go with the rest, unless the whole model has no equilibrium."""
        every = free_states(self._system, None)
        whole = follow(every)
        if whole.course.verb or self._free == every:
            return whole
        part = follow(self._free)
        held = listed(state for state in every if state not in self._free)
        return part._replace(notes=[*part.notes, f"Held where the run leaves them: {held}."])

    def _afresh(self, states: list[str]) -> Dynamics:
        """These levels as they start, with what is remembered of them, and all else as it ends."""
        memories = [sample.memory for sample in self._samples.values()]
        names = [*states, *self._case.model.names(Kind.LAG, hidden=True), *memories]
        starts = {name: self._points[0][name] for name in names}
        return Dynamics(self._system, states, {**self._end, **starts}, self._budget)

    def _by_run(self, states: list[str]) -> Arrival:
        # A run that fails may have shown where it was going, but only before its last few steps.
        dynamics = (
            self._afresh(states) if self._faults else Dynamics(self._system, states, self._end, self._budget)
        )
        found = course(dynamics, stepped(dynamics, self._case.model, run_step(self._case)))
        if not found.verb and not self._case.model.is_difference_model:
            # Some of the model may be too slow to follow in steps of DT.
            later = dynamics._replace(values=dynamics.placed(found.levels))
            slow = course(later, integrated(later))
            if slow.verb == "circles" or (slow.verb and not found.swings):
                found = slow
        return Arrival(dynamics, found, [f"The run stops short: {fault}." for fault in self._faults])

    def _by_run_or_equations(self, states: list[str]) -> Arrival:
        arrival = self._by_run(states)
        if arrival.course.verb:
            return arrival
        found = arrival.course
        if self._samples:
            found, remedy = self._without_sampling(states), "a shorter interval for SAMPLE"
        if not found.verb:
            found, remedy = self._by_equations(states), "a shorter DT"
        if not found.verb:
            return arrival
        note = f"The run itself does not get there, but would with {remedy}."
        return Arrival(self._afresh(states), found, [*arrival.notes, note], spoilt=True)

    def _by_equations(self, states: list[str]) -> Course:
        """Where the differential equations go, if there are any."""
        dynamics = self._afresh(states)
        return course(dynamics, () if self._case.model.is_difference_model else integrated(dynamics))

    def _without_sampling(self, states: list[str]) -> Course:
        dynamics = self._afresh(states)
        return course(dynamics, stepped(dynamics, self._system.model, run_step(self._case)))

    def _sampling_note(self, arrival: Arrival) -> str:
        """If the run swings only because it is sampled, and perhaps stepped, too seldom."""
        if arrival.spoilt or not (self._samples and arrival.course.swings):
            return ""
        states, swings = arrival.dynamics.states, "ever wider" if arrival.course.widens else "on"
        if self._without_sampling(states).verb == "approaches":
            return (
                f"A SAMPLE makes the run swing {swings}, which the modes do not show; with a shorter interval "
                "it would come to rest."
            )
        if self._by_equations(states).verb == "approaches":
            return f"The run swings {swings}; with a shorter DT, and a SAMPLE at each step, it would come to rest."
        return ""

    def _still_driven(self, arrival: Arrival) -> bool:
        dynamics, levels = arrival.dynamics, arrival.course.levels
        ending = np.array([self._points[-1][state] for state in dynamics.states])
        arrived = not differing(dynamics.at(levels), ending, _ARRIVED).any()
        return still_driven(dynamics._replace(values=dynamics.resting(levels)), self._points, arrived=arrived)

    def point(self) -> Point:
        arrival = self._arrival(self._by_run_or_equations)
        dynamics, found, time = arrival.dynamics, arrival.course, self._end["TIME"]
        if not found.verb:
            ending = f"it stops short, as {self._faults[0]}" if self._faults else arrival.restless
            raise DynamoError(
                f"the run neither approaches nor circles an equilibrium: {ending}; {_remedy(dynamics)}",
                Position(self._case.model.file),
            )
        if self._still_driven(arrival):
            said = [f"It is the equilibrium with TIME held at {time:g}.", _DRIVEN]
        else:
            said = [
                f"The {'model' if arrival.spoilt else 'run'} {found.verb} it, with TIME held at {time:g}."
            ]
        said += [*arrival.notes, self._sampling_note(arrival)]
        if found.others:
            said.append("The run circles other equilibria too, and this is the one nearest to its centre.")
        resting = dynamics.resting(found.levels)
        values = self._system.network.evaluate(resting)[0]
        resting |= {sample.memory: values[name] for name, sample in self._samples.items()}
        return Point("settled", resting, self._case.changes, tuple(filter(None, said)))

    def other_than(self, point: Point) -> str:
        """A note on what the run does, if it does not go to this equilibrium."""
        arrival = self._arrival(self._by_run)
        return " ".join(filter(None, [self._parting(arrival, point), self._sampling_note(arrival)]))

    def _parting(self, arrival: Arrival, point: Point) -> str:
        dynamics, found = arrival.dynamics, arrival.course
        if not found.verb:
            return (
                f"The run goes elsewhere: {arrival.restless}, so it neither approaches nor circles an "
                "equilibrium."
            )
        there = dynamics.resting(found.levels)
        ours, theirs = (np.array([values[state] for state in self._free]) for values in (point.values, there))
        apart = differing(Dynamics(self._system, self._free, there).at(theirs), ours)
        driven = self._still_driven(arrival)
        if not apart.any():
            return _DRIVEN if driven else ""
        levels = named_levels(list(compress(self._free, apart)), theirs[apart])
        if driven:
            return (
                "The run goes elsewhere: what drives the model still changes late in the run, and "
                f"--at settled gives {levels}."
            )
        return f"The run goes elsewhere: it {found.verb} {levels}, which --at settled gives."


def elsewhere(case: Case, system: System, chosen: Sequence[str] | None, point: Point, *, runs: int) -> str:
    """A note, if the run does not go to an equilibrium that was found from its start.

    `runs` is the number of such checks that are to be made in all.
    """
    try:
        steps = case.plan([], [], engine="python").steps or 0
        if runs * steps * (len(case.model.variables) + _CLOCK) > _LONGEST_CHECK:
            return "The run is too long to check that it goes there; --at settled follows it."
        return Destination(case, system, chosen).other_than(point)
    except DynamoError as error:
        return f"There is no run to show that the model goes there: {error.diagnostics[-1].message}."
