"""Each command of linear analysis is one call in Python, whose messages speak Python."""

import math

import numpy as np
import pytest
import scipy.io
from helpers import model

import dynamo

LEVEL = "TEMP"  # of the bundled model coffee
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


@pytest.mark.parametrize("extension", ["csv", "json", "tex", "txt"])
@pytest.mark.parametrize("symbolic", [False, True])
def test_matrices_are_saved_as_the_command_writes_them(extension, symbolic, cli, tmp_path):
    linear = dynamo.load("coffee").linearize(inputs=LEVEL, outputs=LEVEL)
    (linear.symbolic() if symbolic else linear).save(tmp_path / f"ours.{extension}")
    args = ["linearize", "coffee", "--inputs", LEVEL, "--outputs", LEVEL, "-o", f"its.{extension}"]
    assert cli(*args, *(["--symbolic"] if symbolic else [])).status == 0
    assert (
        LEVEL in (tmp_path / f"ours.{extension}").read_text() == (tmp_path / f"its.{extension}").read_text()
    )


def test_binary_files_hold_numbers_only(tmp_path):
    LAG.linearize().save(tmp_path / "lag.npz")
    LAG.linearize().save(tmp_path / "lag.mat")
    with np.load(tmp_path / "lag.npz") as saved:
        assert saved["A"].tolist() == scipy.io.loadmat(tmp_path / "lag.mat")["A"].tolist() == [[-0.25]]
    with pytest.raises(dynamo.DynamoError, match=r"\.npz files hold numbers"):
        LAG.linearize().symbolic().save(tmp_path / "symbols.npz")
    with pytest.raises(dynamo.DynamoError, match="the extension tells no format"):
        LAG.linearize().save(tmp_path / "lag.xls")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["lag.mat", "lag.npz"]


def test_advice_is_in_the_words_of_the_interface(cli):
    deck = "L S.K=S.J+DT*SQRT(S.J); N S=0"
    with pytest.raises(dynamo.DynamoError, match="choose another point with at= or constants="):
        model(deck).modes()
    assert "choose another point with --at or --set" in cli("modes", "m.dyn", deck=deck).err
    assert "(name some with inputs=)" in repr(LAG.linearize())
    assert str(LAG.elasticities()).endswith(".rows gives them all.")
    assert cli("elasticities", "coffee").out.endswith("--format csv gives them all.\n")


def test_names_may_come_in_an_array_and_noise_needs_names():
    assert LAG.response(0, inputs=np.array(["U", "IN"])).gain.keys() == {("U", "X"), ("IN", "X")}
    with pytest.raises(dynamo.DynamoError, match="give one number for each of some inputs, by name"):
        LAG.variance(0.5)
