"""Linear results in awkward models and in any units, against closed forms and against 50 digits."""

import cmath
import math

import mpmath
import numpy as np
import pytest
from helpers import model, shared

import dynamo

TANKS = "L A.K=A.J+DT*(U+(B.J-A.J)/T); L B.K=B.J+DT*(A.J-B.J)/T; N A=0; N B=0; C U=0/T=1; A G.K=A.K-B.K"


def linear_model(matrix, column, row, units, dt=0.01):
    """dx/dt = A x + b U and Y = c x, with each state in its own units and a constant P in the first column."""
    cards = [f"C U=0/P=1; SPEC DT={dt}/LENGTH=1"]
    for i, entries in enumerate(matrix):
        terms = [
            f"({entry * units[i] / units[j]:.17g})*X{j}.J" + ("" if j else "*P")
            for j, entry in enumerate(entries)
            if entry
        ]
        cards.append(f"L X{i}.K=X{i}.J+DT*({'+'.join(terms)}+({column[i] * units[i]:.17g})*U); N X{i}=0")
    terms = [f"({weight / units[i]:.17g})*X{i}.K" for i, weight in enumerate(row) if weight]
    return model("; ".join([*cards, f"A Y.K={'+'.join(terms)}"]))


@pytest.mark.parametrize("seed", range(4))
def test_nothing_depends_on_the_units(seed):
    rng, n = np.random.default_rng(seed), 7
    matrix = rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.2) + np.eye(n, k=-1)
    matrix -= np.diag(rng.uniform(0.1, 1, n) + np.linalg.eigvals(matrix).real.max() + 0.5)
    column, row, units = np.eye(n)[0], np.eye(n)[-1] + np.eye(n)[2], 10 ** rng.uniform(-15, 15, n)
    linear = linear_model(matrix, column, row, units).linearize(inputs="U", outputs="Y")
    with mpmath.workdps(50):
        values, right = mpmath.eig(mpmath.matrix(matrix.tolist()))
        values, left, right = (
            np.array(m.tolist(), complex) for m in (mpmath.matrix(values), right**-1, right)
        )
    values, residues = values.ravel(), (row @ right) * (left @ column)
    elasticities = [row for row in linear.elasticities() if row.constant == "P"]
    for mode, elasticity in zip(linear.modes(), elasticities, strict=True):
        i = np.abs(values - mode.s).argmin()
        assert mode.s == pytest.approx(values[i], rel=1e-11)
        shares = list(linear.modes().participation[mode.mode].values())
        assert shares == pytest.approx(left[i] * right[:, i], abs=1e-9)
        exact = left[i] @ matrix[:, 0] * right[0, i] / values[i]
        assert complex(elasticity.real, elasticity.imag) == pytest.approx(exact, abs=1e-9)
    for point in linear.response([0, 0.3]):
        exact = (residues / (1j * math.tau * point.frequency - values)).sum()
        assert cmath.rect(point.gain, math.radians(point.phase_degrees)) == pytest.approx(exact, rel=1e-9)
    exact = -(residues[:, None] * residues / (values[:, None] + values)).sum().real
    assert linear.variance()[0].variance == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("time", [1, 3, 7e5])
def test_pole_that_the_output_does_not_see(time, discrete):
    linear = model(f"{TANKS}; SPEC DT={time / 10}/LENGTH=0").linearize(
        inputs="U", outputs=["G", "A"], constants={"T": time}, discrete=discrete
    )
    steady, slow, level, _ = linear.response([0, 1e-13 / time])
    assert [*steady[3:], *slow[3:]] == pytest.approx([time / 2, 0] * 2, rel=1e-12, abs=1e-9)
    assert level.gain == math.inf
    assert linear.variance().spectra([0])[0].density == pytest.approx(time**2 / 4)
    assert linear.response_elasticities(0)[0][3:5] == ("T", pytest.approx(1))


def test_undamped_cycle_that_the_input_does_not_reach():
    """Two like springs are pushed alike, so their difference stays 0."""
    springs = "; ".join(
        f"L X{i}.K=X{i}.J+DT*V{i}.J; L V{i}.K=V{i}.J+DT*(U-X{i}.J); N X{i}=0; N V{i}=0" for i in "12"
    )
    linear = model(f"{springs}; C U=0; A Y.K=SMOOTH(U+X1.K-X2.K,1)").linearize(inputs="U", outputs="Y")
    for point in linear.response([1 / math.tau, 1]):
        exact = 1 / (1 + 1j * math.tau * point.frequency)
        assert point[3:] == pytest.approx((abs(exact), math.degrees(cmath.phase(exact))))
    assert linear.variance()[0].variance == pytest.approx(1 / 2)


def test_pole_that_rounding_moves_off_zero_still_has_an_infinite_gain():
    cards = "L P.K=P.J+DT*(U+R.J/7-P.J/3); L Q.K=Q.J+DT*(P.J/3-Q.J/11); L R.K=R.J+DT*(Q.J/11-R.J/7); C U=0"
    linear = model(f"{cards}; N P=1; N Q=2; N R=3").linearize(inputs="U", outputs="P")
    assert linear.response(0)[0].gain == math.inf


@pytest.mark.parametrize("unit", [1e-15, 1, 1e15])
def test_random_walk_is_seen_in_any_units(unit):
    cards = f"L X.K=X.J+DT*(U-X.J); L W.K=W.J+DT*X.J*{unit}; N X=0; N W=0; C U=0; A Y.K=X.K+W.K/{unit}"
    assert model(cards).linearize(inputs="U", outputs="Y").variance()[0].variance == math.inf


@pytest.mark.parametrize(("count", "discrete"), [(12, False), (8, True)])
def test_variance_at_the_end_of_a_chain_of_springs(count, discrete):
    cards = ["C U=0; A X0.K=U; SPEC DT=.01/LENGTH=10"]
    for i in range(1, count + 1):
        cards.append(f"L X{i}.K=X{i}.J+DT*V{i}.J; L V{i}.K=V{i}.J+DT*(X{i - 1}.J-X{i}.J-.04*V{i}.J)")
        cards.append(f"N X{i}=0; N V{i}=0")
    linear = model("; ".join(cards)).linearize(inputs="U", outputs=f"X{count}", discrete=discrete)
    omega = np.linspace(0, 3, 30001)  # the trapezoidal rule is all but exact for so smooth and narrow a peak
    s = np.expm1(0.01j * omega) / 0.01 if discrete else 1j * omega
    exact = np.trapezoid(np.abs(s * s + 0.04 * s + 1) ** (-2 * count), omega) / math.pi
    assert linear.variance()[0].variance == pytest.approx(exact, rel=1e-10)


def test_slow_root_of_a_stiff_model_is_not_taken_for_zero():
    modes = model("L X.K=X.J+DT*(Y.J-1E16*X.J); L Y.K=Y.J+DT*(X.J-Y.J); N X=0; N Y=0").linearize().modes()
    assert [mode.real for mode in modes] == pytest.approx([-1, -1e16])


def test_roots_of_a_long_loop_with_one_weak_link():
    cards = "FOR I=2,60; L X.K(1)=X.J(1)+DT*(1E-40*X.J(60)-X.J(1)); L X.K(I)=X.J(I)+DT*(X.J(I-1)-X.J(I))"
    values = model(f"{cards}; N X(1)=0; N X(I)=0").linearize().modes().eigenvalues
    assert np.abs(values + 1) == pytest.approx(np.full(60, 1e-40 ** (1 / 60)), rel=1e-10)


@pytest.mark.parametrize(("delay", "stages"), [("SMOOTH", 1), ("DLINF3", 3)])
def test_repeated_root_belongs_to_the_stages_of_like_delays(delay, stages):
    """The differences between three like delays of one input decay at the delays' own rate."""
    delays = "; ".join(f"A {name}.K={delay}(S.K,6)" for name in "PQR")
    modes = model(f"L S.K=S.J-DT*(S.J+P.J+2*Q.J+3*R.J)/50; N S=1; {delays}").linearize().modes()
    repeated = [mode for mode in modes if mode.repeated]
    assert [mode.real for mode in repeated] == pytest.approx([-stages / 6] * 2 * stages)
    shares = modes.participation[repeated[0].mode]
    expected = {
        f"{name}#{i + 1}": (1 - w / 6) / 2 / stages for w, name in enumerate("PQR", 1) for i in range(stages)
    }
    assert shares == pytest.approx({"S": 0, **expected}, abs=1e-9)


def test_repeated_roots_of_world3():
    modes = dynamo.load(shared("bfix/world3-orig.dyn")).linearize(at=2000).modes()
    owners = [{level.partition("#")[0] for level in mode.levels} for mode in modes if mode.repeated]
    assert owners == [{"PLE", "DIOPC"}] * 3


def test_phase_at_zero_frequency_with_a_slow_zero():
    linear = model("C U=0; A Y.K=U-SMOOTH(U,1)*(1-1E-7)").linearize(inputs="U", outputs="Y")
    assert linear.response(0)[0].phase_degrees == 0
