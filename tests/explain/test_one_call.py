"""Each command of linear analysis is one call in Python, whose messages speak Python."""

import math

import pytest

import dynamo

# X follows U and noise with a lag of T=4, so its gain is 1 / sqrt(1 + (2 pi f T)^2).
LAG = dynamo.loads(
    """* LAG
L X.K=X.J+DT*(IN.J-X.J)/T
N X=0
A IN.K=U+NOISE()
C U=0
C T=4
PLOT X=X
SPEC DT=.01/LENGTH=1/PLTPER=1
RUN
"""
)


def test_modes_and_their_elasticities():
    assert LAG.modes(constants={"T": 5})[0].real == pytest.approx(-0.2)
    first = LAG.elasticities(mode=1)[0]
    assert (first.constant, first.real) == ("T", pytest.approx(-1))


def test_the_response_is_from_the_noise_to_the_first_plot():
    (point,) = LAG.response(1 / (8 * math.pi))
    assert (point.input, point.output) == ("IN", "X")
    assert (point.gain, point.phase_degrees) == pytest.approx((math.sqrt(0.5), -45))
    first = LAG.elasticities("response", frequencies=1 / (8 * math.pi))[0]
    assert (first.constant, first.real, first.imag) == ("T", pytest.approx(-0.5), pytest.approx(-0.5))


def test_the_variance_is_from_what_has_noise():
    assert LAG.variance({"U": 3})[0] == ("X", pytest.approx(9 / 8))
    assert LAG.variance({"U": 3}, frequencies=[0]).density["X"] == pytest.approx([9])


def test_an_argument_without_effect_is_noted():
    assert LAG.modes(inputs="U", outputs="X").notes[-1].startswith("inputs= and outputs= had no effect")
    assert LAG.elasticities(outputs="X").notes[-1].startswith('outputs= had no effect: only of="response"')
    assert LAG.response(0.1, loop=("X", "X"), inputs="U").notes[-1].startswith("inputs= had no effect: loop=")
    assert (
        LAG.modes_varying("T", [1], constants={"t": 2}).notes[0].startswith("T in constants= had no effect")
    )


@pytest.mark.parametrize("arguments", [{"frequencies": 0}, {"of": "response", "mode": 1}])
def test_arguments_that_do_not_go_together_are_refused(arguments):
    with pytest.raises(dynamo.DynamoError, match='frequencies= goes with of="response", and mode= with'):
        LAG.elasticities(**arguments)


def test_a_misspelt_option_is_refused():
    with pytest.raises(TypeError, match="'state'"):
        LAG.modes(state="X")
