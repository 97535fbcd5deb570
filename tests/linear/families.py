"""Seeded random models whose equilibria have closed forms. Starts and constants span four orders of magnitude."""

import math
import random
from typing import NamedTuple


class Member(NamedTuple):
    cards: str
    #: The equilibrium that the differential equations reach from the start.
    levels: dict[str, float]


def member(family, seed):
    rng = random.Random(f"{family.__name__} {seed}")

    def draw(low=-2, high=2):
        return float(f"{10 ** rng.uniform(low, high):.4g}")

    flows, levels = family(draw)
    cards = [f"L {name}.K={name}.J+DT*({flow}); N {name}={start}" for name, (flow, start) in flows.items()]
    return Member("; ".join([*cards, "SPEC DT=.01/LENGTH=10"]), levels)


def saturating_chain(draw):
    supply, flows, levels = draw(), {}, {}
    inflow = f"{supply}"
    for name in "ABC":
        top, half = supply * (1 + draw(-1, 1)), draw()
        outflow = f"{top}*{name}.J/({half}+{name}.J)"
        flows[name], levels[name] = (f"{inflow}-{outflow}", draw()), half * supply / (top - supply)
        inflow = outflow
    return flows, levels


def empty_tanks(draw):
    """Torricelli's law, from the point of infinite slope."""
    supply, first, second = draw(), draw(-1, 1), draw(-1, 1)
    flows = {"A": (f"{supply}-{first}*SQRT(A.J)", 0), "B": (f"{first}*SQRT(A.J)-{second}*SQRT(B.J)", 0)}
    return flows, {"A": (supply / first) ** 2, "B": (supply / second) ** 2}


def binding(draw):
    """Two totals are conserved."""
    on, off, a, b = draw(), draw(), draw(), draw()
    net = f"{off}*C.J-{on}*A.J*B.J"
    total = a + b + off / on
    bound = 2 * a * b / (total + math.sqrt(total * total - 4 * a * b))
    return {"A": (net, a), "B": (net, b), "C": (f"-({net})", 0)}, {"A": a - bound, "B": b - bound, "C": bound}


def limited_hiring(draw):
    goal, most, time, decay = draw(), draw(), draw(), draw()
    flows = {
        "A": (f"MAX(-{most},MIN({most},({goal}-A.J)/{time}))", draw()),
        "B": (f"A.J-{decay}*B.J**3", draw()),
    }
    return flows, {"A": goal, "B": (goal / decay) ** (1 / 3)}


def stiff_exchange(draw):
    fast, slow, supply, half = draw(2, 5), draw(-4, -2), draw(-4, -2), draw()
    top = supply + slow
    flows = {
        "A": (f"{supply}-{fast}*(A.J-B.J)", draw()),
        "B": (f"{fast}*(A.J-B.J)-{top}*B.J/({half}+B.J)", draw()),
    }
    rest = half * supply / (top - supply)
    return flows, {"A": rest + supply / fast, "B": rest}


def bounded_response(draw):
    goal, pace, width, supply = draw(), draw(), draw(), draw()
    flows = {"A": (f"{pace}*ARCTAN(({goal}-A.J)/{width})", draw()), "B": (f"{supply}*LOGN(A.J/B.J)", draw())}
    return flows, {"A": goal, "B": goal}


FAMILIES = [saturating_chain, empty_tanks, binding, limited_hiring, stiff_exchange, bounded_response]
