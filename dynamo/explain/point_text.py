"""An operating point in words: how far it is from rest, and where its slopes had to be chosen."""

import math
from collections.abc import Sequence
from itertools import compress

from dynamo.ir.diagnostics import listed
from dynamo.ir.interface import option
from dynamo.ir.model import Kind
from dynamo.ir.types import Array
from dynamo.linear import corners
from dynamo.linear.statespace import StateSpace


def named_levels(states: Sequence[str], levels: Array) -> str:
    return listed(f"{state} = {level:z.6g}" for state, level in zip(states, levels))


def place_note(space: StateSpace) -> str:
    """Where the point is, and whether it is an equilibrium."""
    if not space.states:
        return "The model has no levels, so it has no modes."
    motion = space.motion
    if space.point.is_equilibrium:
        return f"Linearized at an equilibrium: {named_levels(space.states, motion.levels)}."
    where = f"TIME {space.time:g}"
    if space.point.kind == "start":
        where = f"the start, {where}"
    if motion.at_rest:
        return f"Linearized at {where}, which is an equilibrium."
    fastest = motion.fastest()
    level, rate = float(motion.levels[fastest]), float(motion.rates[fastest])
    percent = 100 * abs(rate / level) if level else math.inf
    pace = f"{percent:.3g} %" if percent < math.inf else f"{abs(rate):.3g}"
    return (
        f"Linearized at {where}, which is not an equilibrium: {space.states[fastest]} moves fastest, "
        f"{'rising' if rate > 0 else 'falling'} by {pace} per unit of TIME."
    )


def rounding_notes(space: StateSpace) -> list[str]:
    """A note, if an equilibrium is one only by rounding error."""
    if not (space.point.is_equilibrium and space.motion.indefinite.any()):
        return []
    names = listed(compress(space.states, space.motion.indefinite))
    return [f"Rounding error decides the flow of {names}, as in 0 / 0, so this point means little."]


def slope_notes(space: StateSpace) -> list[str]:
    """Where a slope had to be chosen, or the equations approximated."""
    system, variables = space.system, space.model.variables
    signals = [
        variables[link.target].owner
        for link, passes in zip(system.network.links, system.passes)
        if not passes and link.source in space.responsive
    ]
    shifts = [variables[pulse].owner for pulse in space.slow_shifts]
    lags = [] if system.discrete else [state for state in space.states if variables[state].kind is Kind.LAG]
    concerned = {
        "On a knot of a table, so the mean of the two slopes is used": corners.on_knots(space),
        "Exactly on the edge of a CLIP, MIN or MAX, so the first branch is used": corners.on_edges(space),
        "On the edge of a CLIP, MIN or MAX, where rounding chose the branch": corners.near_edges(space),
        "A SAMPLE, PULSE or RAMP counts as its value, which cuts the feedback through it": signals,
        "Shifts are spread evenly over their interval, which is an approximation": shifts,
        "Taken as a first-order lag of DT, because it would close an algebraic loop": lags,
    }
    notes = [f"{what}: {listed(dict.fromkeys(names))}." for what, names in concerned.items() if names]
    if not system.discrete and space.model.is_difference_model:
        notes.append(f"These are difference equations, which only {option('discrete', True)} takes exactly.")
    return notes
