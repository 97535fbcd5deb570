"""The two kinds of equilibrium that users ask for: one near the start, and the one where the run goes."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dynamo.ir.diagnostics import DynamoError, Position, listed
from dynamo.ir.flows import is_difference_model
from dynamo.ir.model import Kind
from dynamo.linear.holding import samples, unsampled
from dynamo.linear.motion import Dynamics
from dynamo.linear.newton import nearby
from dynamo.linear.point import Point, start_point
from dynamo.linear.settling import Course, course, same_place
from dynamo.linear.statespace import free_states, named_levels
from dynamo.linear.system import System, system_of
from dynamo.linear.trajectories import integrated, stepped
from dynamo.moments import overview, points_along, run_step
from dynamo.setups import Setup

# A note is not worth a run of more than this many steps times variables, which takes a few seconds.
_LONGEST_CHECK = 1e9
# What drives the model still changes if it does so within this last share of the run.
_LATE = 0.25


def from_start(setup: Setup, system: System, chosen: Sequence[str] | None) -> Point:
    """An equilibrium with TIME held at the start: a nearby one, or else the one to which the model leads."""
    start = start_point(setup.model, setup.changes)
    dynamics = Dynamics(system, free_states(system, chosen), start.values)
    if (rest := nearby(dynamics)) is not None:
        return Point("equilibrium", dynamics.resting(rest.levels), setup.changes)
    found = course(dynamics, integrated(dynamics))
    if not found.verb:
        found = course(dynamics, stepped(dynamics, run_step(setup)))
    if not found.verb:
        raise DynamoError(
            f"no equilibrium was found from the start, for {dynamics.states[found.restless]} does not come to "
            "rest; the model may have none. Start nearer to one with --set, hold some levels still with "
            "--states, or use --at TIME",
            Position(setup.model.file),
        )
    return Point("equilibrium", dynamics.resting(found.levels), setup.changes)


class Arrival(NamedTuple):
    dynamics: Dynamics
    course: Course
    notes: list[str]
    #: Whether only the differential equations get there, and not the run with its DT.
    spoilt: bool = False

    @property
    def restless(self) -> str:
        return f"{self.dynamics.states[self.course.restless]} does not come to rest"


class Destination:
    """Where the run goes: to its end, and then on with TIME held still and noise at its mean."""

    def __init__(self, setup: Setup, system: System, chosen: Sequence[str] | None) -> None:
        self._setup, self._system = setup, system_of(unsampled(setup.model), system.discrete)
        self._free = free_states(system, chosen)
        run = overview(setup)
        self._faults = [d.message for d in run.warnings if d.severity == "error"]
        self._points = list(points_along(setup, run))
        self._time = self._points[-1].values["TIME"]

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
        """These levels as they start, and all else as it ends."""
        first, last = self._points[0].values, self._points[-1].values
        return Dynamics(self._system, states, {**last, **{state: first[state] for state in states}})

    def _by_run(self, states: list[str]) -> Arrival:
        # A run that fails may have shown where it was going, but only before its last few steps.
        dynamics = (
            self._afresh(states) if self._faults else Dynamics(self._system, states, self._points[-1].values)
        )
        found = course(dynamics, stepped(dynamics, run_step(self._setup)))
        if not found.verb and not is_difference_model(self._setup.model):
            # Some of the model may be too slow to follow in steps of DT.
            later = dynamics._replace(values=dynamics.placed(found.levels))
            slow = course(later, integrated(later))
            found = slow if slow.verb else found
        return Arrival(dynamics, found, [f"The run stops short: {fault}." for fault in self._faults])

    def _by_run_or_equations(self, states: list[str]) -> Arrival:
        arrival = self._by_run(states)
        if arrival.course.verb or is_difference_model(self._setup.model):
            return arrival
        dynamics = self._afresh(states)
        found = course(dynamics, integrated(dynamics))
        note = "The run itself does not get there, but would with a shorter DT."
        return Arrival(dynamics, found, [*arrival.notes, note], spoilt=True) if found.verb else arrival

    def _still_driven(self, dynamics: Dynamics, resting: dict[str, float]) -> bool:
        """Whether the equilibrium would be another if TIME were held a little sooner."""
        model = self._setup.model
        levels = {name: resting[name] for name in model.names(Kind.LEVEL, Kind.LAG, hidden=True)}
        late = self._points[int((1 - _LATE) * (len(self._points) - 1)) :]
        for earlier, later in pairwise(point.values for point in late):
            # With the later TIME but the earlier memories, a pulse that came between the two is due.
            for time in (earlier["TIME"], later["TIME"]):
                sooner = dynamics._replace(values={**earlier, **levels, "TIME": time})
                if not sooner.at(sooner.start).at_rest:
                    return True
        return False

    def point(self) -> Point:
        arrival = self._arrival(self._by_run_or_equations)
        dynamics, found = arrival.dynamics, arrival.course
        if not found.verb:
            ending = f"it stops short, as {self._faults[0]}" if self._faults else arrival.restless
            raise DynamoError(
                f"the run neither approaches nor circles an equilibrium: {ending}; hold some levels still "
                "with --states, or use --at TIME",
                Position(self._setup.model.file),
            )
        resting = dynamics.resting(found.levels)
        mover = "model" if arrival.spoilt else "run"
        said = [f"The {mover} {found.verb} it, with TIME held at {self._time:g}.", *arrival.notes]
        if found.others:
            said.append("The run circles other equilibria too, and this is the one nearest to its centre.")
        if self._still_driven(dynamics, resting):
            said.append("What drives the model still changes late in the run, so it may never settle here.")
        values = self._system.network.evaluate(resting)[0]
        resting |= {memory: values[name] for name, (memory, _) in samples(self._setup.model).items()}
        return Point("settled", resting, self._setup.changes, tuple(said))

    def other_than(self, point: Point) -> str:
        """What the run does, if it does not go to this equilibrium."""
        arrival = self._arrival(self._by_run)
        dynamics, found = arrival.dynamics, arrival.course
        if not found.verb:
            return f"{arrival.restless}, so it neither approaches nor circles an equilibrium"
        there = dynamics.resting(found.levels)
        ours, theirs = (np.array([values[state] for state in self._free]) for values in (point.values, there))
        if same_place(Dynamics(self._system, self._free, there).at(theirs), ours):
            return ""
        return f"it {found.verb} {named_levels(self._free, theirs)}, which --at settled gives"


def elsewhere(setup: Setup, system: System, chosen: Sequence[str] | None, point: Point) -> str:
    """A note, if the run does not go to an equilibrium that was found from its start."""
    try:
        steps = setup.plan([], [], engine="python").steps or 0
        if steps * len(setup.model.variables) > _LONGEST_CHECK:
            return "The run is too long to check that it goes there; --at settled follows it."
        other = Destination(setup, system, chosen).other_than(point)
    except DynamoError as error:
        return f"There is no run to show that the model goes there: {error.diagnostics[-1].message}."
    return f"The run goes elsewhere: {other}." if other else ""
