"""Frequency responses and variances, as results."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dynamo.explain import elasticity_text, frequency_text
from dynamo.explain.operating_points import CheckedStateSpace
from dynamo.explain.question import Frequencies
from dynamo.ir.diagnostics import RequestError, listed
from dynamo.ir.types import Array
from dynamo.linear import size_limits
from dynamo.linear.statespace import StateSpace
from dynamo.present import tables
from dynamo.present.results import Records

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dynamo.linear.response import Channels

_ROWS_SHOWN = 12


def checked_frequencies(frequencies: Any, *, signed: bool = False) -> Array:
    """One frequency or many, as an array. Only if `signed` may they be negative."""
    from dynamo.linear.channel import HIGHEST_FREQUENCY

    asked = size_limits.numbers(frequencies, size_limits.ROWS, "frequencies")
    lowest = -HIGHEST_FREQUENCY if signed else 0
    in_range = (lowest <= asked) & (asked <= HIGHEST_FREQUENCY)
    if not len(asked) or not in_range.all():
        raise RequestError(f"frequencies must be finite numbers from 0 up, and at most {HIGHEST_FREQUENCY:G}")
    return asked


def _require_room(frequencies: Array, each: int) -> None:
    remedy = "ask for fewer frequencies, inputs or outputs"
    size_limits.require_at_most(len(frequencies) * each, size_limits.ROWS, "values", remedy)


def by_name(space: StateSpace, given: Mapping[str, float] | None, among: str) -> dict[str, float] | None:
    """Numbers from 0 up, for some of the `inputs` or the `outputs`."""
    if given is None:
        return None
    try:
        numbers = {
            element: float(value) for name, value in given.items() for element in space.model.select([name])
        }
    except (AttributeError, TypeError, ValueError):
        raise RequestError(f"give one number for each of some {among}, by name, not {given!r}") from None
    for name, value in numbers.items():
        if name not in getattr(space, among):
            raise RequestError(
                f"{name} is not among the {among} ({listed(getattr(space, among))}); add it to them"
            )
        if not 0 <= value < math.inf:
            raise RequestError(f"the number for {name} must be finite and not negative")
    return numbers


def noise_levels(space: StateSpace, noise: Mapping[str, float] | None) -> dict[str, float]:
    return by_name(space, noise, "inputs") or {
        name: space.model.inputs.get(name, 1.0) for name in space.inputs
    }


class ResponsePoint(NamedTuple):
    input: str
    output: str
    frequency: float
    gain: float
    #: Negative for a lag, and continuous from zero frequency. NaN where the gain is 0 or infinite.
    phase_degrees: float


class Response(Records[ResponsePoint]):
    """`gain` and `phase_degrees` hold an array over `frequencies` for each (input, output)."""

    columns = ResponsePoint._fields

    def __init__(
        self, channels: "Channels", frequencies: Array, space: CheckedStateSpace, *, thinned: bool, loop: bool
    ) -> None:
        _require_room(frequencies, len(channels))
        self.frequencies, self._thinned = frequencies, thinned
        self.gain = {pair: channel.gain(frequencies) for pair, channel in channels.items()}
        self.phase_degrees = {
            pair: np.where(
                (self.gain[pair] > 0) & (self.gain[pair] < math.inf),
                channel.phase(frequencies, as_lag=loop),
                math.nan,
            )
            for pair, channel in channels.items()
        }
        self.rows = [
            ResponsePoint(*pair, *point)
            for pair in channels
            for point in zip(
                frequencies.tolist(), self.gain[pair].tolist(), self.phase_degrees[pair].tolist()
            )
        ]
        self.notes = [*space.all_notes, *frequency_text.aliasing_notes(frequencies.max(), space.step)]
        if not loop:  # an opened loop is judged by its response whether or not it is stable
            self.notes += frequency_text.growth_notes(pair for pair, way in channels.items() if way.grows)
        if silent := [f"{a} to {b}" for (a, b), gain in self.gain.items() if not gain.any()]:
            self.notes.append(
                f"Nothing passes from {listed(silent)} at these frequencies, so there is no phase."
            )
        if poles := [f"{a} to {b}" for (a, b), gain in self.gain.items() if np.isinf(gain).any()]:
            self.notes.append(
                f"The gain is infinite from {listed(poles)}: a frequency falls on an undamped mode, or it overflows."
            )

    def __str__(self) -> str:
        if not self._thinned:
            return super().__str__()
        count = len(self.frequencies)
        spread = set(np.linspace(0, count - 1, _ROWS_SHOWN).round().astype(int).tolist())
        rows = [
            [*self.rows[k * count + i], "peak" if i == peak and 0 < peak < count - 1 else ""]
            for k, gain in enumerate(self.gain.values())
            for peak in [int(gain.argmax())]
            for i in sorted(spread | {peak})
        ]
        return tables.aligned([*self.columns, ""], rows)

    def _figure(self) -> "Figure":
        from dynamo.explain import frequency_figures

        return frequency_figures.response(self.frequencies, self.gain, self.phase_degrees)


class ResponseElasticity(NamedTuple):
    input: str
    output: str
    frequency: float
    constant: str
    real: float
    imag: float


class ResponseElasticities(Records[ResponseElasticity]):
    """For each input, output and frequency, largest first."""

    columns = ResponseElasticity._fields

    def __init__(self, space: CheckedStateSpace, frequencies: Array) -> None:
        from dynamo.linear.response import response_elasticities
        from dynamo.linear.sensitivity import scalar_constants

        _require_room(
            frequencies, len(space.inputs) * len(space.outputs) * len(scalar_constants(space.model))
        )
        self._frequencies = frequencies
        self._changes = constants, values, how = response_elasticities(space, frequencies)
        self.rows = [
            ResponseElasticity(*pair, frequency, constants[i], float(row[i].real), float(row[i].imag))
            for pair, matrix in values.items()
            for frequency, row in zip(frequencies.tolist(), matrix)
            for i in elasticity_text.ranked(row)
        ]
        self.notes = [*space.all_notes, *how, *frequency_text.aliasing_notes(frequencies.max(), space.step)]
        if lacking := [f"{a} to {b}" for (a, b), matrix in values.items() if not np.isfinite(matrix).all()]:
            self.notes.append(
                f"There is no elasticity where a gain is 0, or it or its derivative infinite: {listed(lacking)}."
            )

    def __str__(self) -> str:
        return elasticity_text.response_elasticities(self._frequencies, *self._changes[:2])

    def _figure(self) -> "Figure":
        from dynamo.explain import frequency_figures

        return frequency_figures.elasticities(self._frequencies, *self._changes[:2])


class Variance(NamedTuple):
    output: str
    #: It may be infinite, and then a note says why.
    variance: float


class Density(NamedTuple):
    output: str
    frequency: float
    #: Two-sided: the variance is its integral over negative frequencies too.
    density: float


class Spectra(Records[Density]):
    """`density` holds an array over `frequencies` for each output."""

    columns = Density._fields

    @np.errstate(all="ignore")
    def __init__(
        self,
        channels: "Channels",
        noise: Mapping[str, float],
        frequencies: Array,
        band: tuple[float, float] | None,
    ) -> None:
        _require_room(frequencies, len(channels))
        self.frequencies, self._band = frequencies, band
        self.density = {output: np.zeros(len(frequencies)) for _, output in channels}
        for (source, output), channel in channels.items():
            if sigma := noise.get(source):
                self.density[output] += (sigma * channel.gain(frequencies)) ** 2
        self.rows = [
            Density(output, *point)
            for output, density in self.density.items()
            for point in zip(frequencies.tolist(), density.tolist())
        ]

    def _figure(self) -> "Figure":
        from dynamo.explain import frequency_figures

        return frequency_figures.spectra(self.frequencies, self.density, self._band)


class Variances(Records[Variance]):
    """One for each output, and then the weighted index, if there are weights."""

    columns = Variance._fields

    def __init__(
        self,
        space: CheckedStateSpace,
        noise: Mapping[str, float],
        band: tuple[float, float] | None,
        weights: Mapping[str, float] | None,
    ) -> None:
        from dynamo.linear import response, variance

        variance.check_band(band)
        self._space, self._channels = space, response.channels(space)
        self._noise, self._band, self._weights = noise, band, weights
        totals, self._infinite = variance.variances(self._channels, noise, band)
        self.rows = [Variance(*item) for item in variance.with_index(totals, weights).items()]
        self.notes = [
            *space.all_notes,
            *frequency_text.noise_notes(space.inputs, noise, band),
            *self._infinite,
        ]
        self.notes += frequency_text.band_notes(band, space.step)

    def spectra(self, frequencies: Frequencies | None = None) -> Spectra:
        from dynamo.linear.response import default_frequencies

        space = self._space
        # A spectrum is two-sided, and the same at a negative frequency.
        asked = (
            default_frequencies(space.spectrum)
            if frequencies is None
            else checked_frequencies(frequencies, signed=True)
        )
        spectra = Spectra(self._channels, self._noise, asked, self._band)
        notes = [
            *space.all_notes,
            *frequency_text.noise_notes(space.inputs, self._noise, None),
            *self._infinite,
        ]
        notes += frequency_text.aliasing_notes(asked.max(), space.step)
        if self._band:
            notes.append("The band is shaded in the figure, and has no other effect on the spectra.")
        if self._weights:
            notes.append("The weights are for variances, and have no effect on the spectra.")
        spectra.notes = notes
        return spectra

    def _figure(self) -> "Figure":
        return self.spectra()._figure()
