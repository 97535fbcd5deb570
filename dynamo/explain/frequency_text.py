"""Notes on responses and variances."""

from collections.abc import Iterable, Mapping, Sequence

from dynamo.ir.diagnostics import listed
from dynamo.ir.timing import TIE


def noise_notes(
    inputs: Sequence[str], noise: Mapping[str, float], band: tuple[float, float] | None
) -> list[str]:
    within = f", within {band[0]:g} to {band[1]:g} cycles per unit of TIME" if band else ""
    sigmas = listed(f"{name}={sigma:g}" for name, sigma in noise.items())
    return [f"For white noise with sigma {sigmas}{within}.", *quiet_notes(inputs, noise)]


def quiet_notes(inputs: Sequence[str], noise: Mapping[str, float]) -> list[str]:
    quiet = [name for name in inputs if name not in noise]
    return [f"No sigma was given, so there is no noise in {listed(quiet)}."] if quiet else []


def aliasing_notes(highest: float, dt: float | None) -> list[str]:
    if dt is None or highest <= 0.5 / dt * (1 + TIE):
        return []
    return [f"Steps of DT={dt:g} show no frequency above {0.5 / dt:g}; a higher one looks like a lower one."]


def band_notes(band: tuple[float, float] | None, dt: float | None) -> list[str]:
    if band is None or dt is None or band[1] <= 0.5 / dt:
        return []
    return [f"Steps of DT={dt:g} show no frequency above {0.5 / dt:g}, so the band counts only up to there."]


def growth_notes(pairs: Iterable[tuple[str, str]]) -> list[str]:
    if growing := [f"{source} to {target}" for source, target in pairs]:
        return [f"A mode grows, so a run would never settle to this response: {listed(growing, 3)}."]
    return []
