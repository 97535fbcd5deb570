"""Modes, elasticities, loops, responses, variances and policies."""

import itertools
import math
from collections import Counter

import control
import numpy as np
import pytest
from helpers import assert_close, model, random_deck, shared

import dynamo
from dynamo.linear.cycle_basis import independent_loops, on_loops

SPRING = (
    "L X.K=X.J+DT*V.J; L V.K=V.J-DT*(W*W*X.J+2*Z*W*V.J); N X=1; N V=0; C W=2/Z=.25; SPEC DT=.05/LENGTH=10"
)
SIX_LAGS = "C U=0; A Y.K=DLINF3(DLINF3(U,3),3)"


def value(row):
    return complex(row.real, row.imag)


def test_measures_of_a_spring():
    linear = model(SPRING).linearize()
    (mode,) = linear.modes()
    assert mode[3:7] == (
        pytest.approx(math.pi / math.sqrt(1 - 0.25**2)),
        pytest.approx(0.25),
        pytest.approx(2),
        ("X", "V"),
    )
    assert linear.modes(classic=True)[0].natural_period == pytest.approx(math.pi)
    w, z = linear.elasticities()
    assert (w.constant, value(w), value(z)) == (
        "W",
        pytest.approx(1),
        pytest.approx(0.25j / math.sqrt(1 - 0.25**2)),
    )
    assert "Z 0 0.258 longer period, more damping" in " ".join(str(linear.elasticities()).split())


def test_zero_pole(cli):
    (row,) = cli("modes", "m.dyn", "--format", "csv", deck="L S.K=S.J+DT; N S=0").rows
    assert list(row.values()) == ["1", "0.0", "0.0", "", "", "", "S"]
    status, out, err = cli("elasticities", "m.dyn")
    assert (status, "nan" in out.lower(), "has no elasticity" in err) == (0, False, True)


def test_conserved_total_is_an_exact_zero():
    cards = "L P.K=P.J+DT*(R.J/7-P.J/3); L Q.K=Q.J+DT*(P.J/3-Q.J/11); L R.K=R.J+DT*(Q.J/11-R.J/7); N P=1; N Q=2; N R=3"
    assert model(cards).linearize().modes()[0].s == model(cards).linearize(discrete=True).modes()[0].s == 0


def test_discrete_poles():
    negative, gone = model("L S.K=-.5*S.J; N S=1; L Q.K=1; N Q=0").linearize(discrete=True).modes()
    assert (negative.real, negative.period, negative.time_constant) == (
        -0.5,
        2,
        pytest.approx(1 / math.log(2)),
    )
    assert gone[1:6] == (0, 0, None, None, None)


@pytest.mark.parametrize(
    ("cards", "count", "root"),
    [(SIX_LAGS, 6, -1), (SPRING.replace(".25", "1").replace("W=2", "W=.3"), 2, -0.3)],
)
def test_repeated_root(cards, count, root):
    linear = model(cards).linearize()
    assert [mode.eigenvalue for mode in linear.modes()] == [pytest.approx(root, rel=1e-14)] * count
    assert not linear.elasticities()
    assert "the root is repeated" in linear.elasticities().notes[-1]


@pytest.mark.parametrize(
    "command",
    [["modes"], *(["elasticities", "--of", of] for of in ("constants", "matrix", "links", "loops"))],
)
@pytest.mark.parametrize("cards", ["A X.K=B; C B=1", "L S.K=S.J+DT*B; N S=0; C B=1"])
def test_model_without_levels_or_loops_is_said_in_words(command, cards, cli):
    status, _, err = cli(*command, "m.dyn", "--plot", "x.png", deck=cards)
    assert status == 0
    assert "has no levels" in err or "zero root" in err


def assert_identities(deck, share=1e-7, **options):
    """The checks that hold for every simple mode."""
    linear = deck.linearize(**options)
    found = {of: linear.elasticities(of) for of in ("matrix", "links", "loops")}
    modes = linear.modes()
    assert found["matrix"]
    for number in {row.mode for row in found["matrix"]}:
        matrix, links, loops = ([row for row in rows if row.mode == number] for rows in found.values())
        mode, size = modes[number - 1], max(1, *(abs(value(row)) for row in links))
        assert sum(modes.participation[number].values()) == pytest.approx(1, abs=share * size)
        whole = 1 / (mode.s * linear.dt) if linear.discrete else 1
        assert sum(map(value, matrix)) == pytest.approx(whole, abs=share * size)
        balance, residual = Counter(), Counter()
        for row in links:
            balance[row.source] -= value(row)
            balance[row.target] += value(row)
            residual[row.source, row.target] += value(row)
        for row in loops:
            for link in itertools.pairwise(row.path.split(">")):
                residual[link] -= value(row)
        assert max(map(abs, [*balance.values(), *residual.values()])) < share * size


def assert_constants(deck, names, share, **options):
    """Exact elasticities against central differences of the eigenvalues."""
    linear, nudge = deck.linearize(**options), 1e-6
    ranking = {(row.mode, row.constant): value(row) for row in linear.elasticities()}
    for name in names:
        sides = [
            deck.linearize(constants={name: deck.constants[name] * (1 + h)}, **options).modes()
            for h in (nudge, -nudge)
        ]
        for mode in linear.modes():
            if (mode.mode, name) in ranking:
                up, down = (min((m.s for m in side), key=lambda s: abs(s - mode.s)) for side in sides)
                assert ranking[mode.mode, name] == pytest.approx(
                    (up - down) / (2 * nudge * mode.s), rel=share, abs=share
                )


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_identities_on_random_models(seed, discrete):
    deck = dynamo.loads(random_deck(seed, smooth=True))
    assert_identities(deck, at=1, discrete=discrete)
    assert_constants(deck, "PQ", 1e-6, discrete=discrete)


@pytest.mark.parametrize(
    ("name", "at", "constants"),
    [
        ("bfix/world2-orig", 1980, ["BRN", "NRI", "CIAFT", "PI"]),
        ("bfix/world3-orig", 2000, ["LEN", "ICOR1", "P2I", "HSID"]),
        ("sdxlate/abdel-hamid", 150, ["ASIMDY", "DSIPTK", "HIREDY"]),
    ],
)
def test_identities_on_listings(name, at, constants):
    deck = dynamo.load(shared(f"{name}.dyn"))
    assert_identities(deck)
    assert_identities(deck, at=at)
    assert_constants(deck, constants, 1e-4)


def test_constant_moves_the_levels_according_to_the_point():
    deck = model("L S.K=S.J+DT*(G-S.J*S.J); N S=G; C G=4; SPEC DT=.1/LENGTH=1")  # A = -2 S
    assert [
        deck.linearize(at=at).elasticities()[0].real for at in ("start", 0.5, "equilibrium")
    ] == pytest.approx([1, 0, 0.5])
    assert_constants(deck, "G", 1e-7, at="equilibrium", discrete=True)


def test_constant_that_closes_a_loop_from_zero_gain():
    cards = "L X.K=X.J+DT*((G-1)*Y.J-X.J); L Y.K=Y.J+DT*(X.J-3*Y.J); N X=0; N Y=0; C G=1"
    assert [row.real for row in model(cards).linearize().elasticities()] == pytest.approx([-1 / 2, 1 / 6])


def test_loops_have_paths_and_polarities():
    loops = {row.path: row.polarity for row in dynamo.load("epidemic").linearize(at=15).elasticities("loops")}
    assert loops == {
        "WELL>INFECT>WELL": "-", "ILL>INFECT>ILL": "+", "ILL>RECOVER>ILL": "-",
    }  # fmt: skip


@pytest.mark.parametrize("seed", range(20))
def test_loop_set_is_as_short_as_that_of_an_exhaustive_search(seed):
    rng, nodes = np.random.default_rng(seed), 6
    edges = [edge for edge in itertools.product(range(nodes), repeat=2) if rng.random() < 0.35]
    edges = [edges[i] for i in on_loops(edges, nodes)]
    best = []
    for path in (p for size in range(1, nodes + 1) for p in itertools.permutations(range(nodes), size)):
        steps = set(zip(path, path[1:] + path[:1]))
        if steps <= set(edges) and np.linalg.matrix_rank(
            [*best, row := [edge in steps for edge in edges]]
        ) > len(best):
            best.append(row)
    assert [len(loop) for loop in independent_loops(edges, nodes, nodes)] == [sum(row) for row in best]


def test_modes_keep_their_numbers_where_they_cross():
    deck = model("L X.K=X.J-DT*P*X.J; L Y.K=Y.J+DT*(X.J-2*Y.J); N X=1; N Y=1; C P=1")
    paths = deck.modes_varying("P", [1, 1.7, 2.4, 3])
    assert [row.mode.real for row in paths.path(1)] == [-1, -1.7, -2.4, -3]
    assert {row.mode.real for row in paths.path(2)} == {-2}


def test_cycle_splits_into_two_modes(cli):
    rows = cli(
        "modes", "m.dyn", "--vary", "Z=.5:1.5:2", "--format", "csv", "--plot", "x.svg", deck=SPRING
    ).rows
    assert [(row["Z"], row["mode"]) for row in rows] == [("0.5", "1"), ("1.5", "1"), ("1.5", "2")]


def test_epidemic_turns_from_growth_to_decline(cli):
    rows = cli("modes", "epidemic", "--over-time", "--every", "10", "--format", "csv").rows
    growth = {
        time: max(float(row["real"]) for row in rows if row["TIME"] == time) for time in ("0.0", "60.0")
    }
    assert growth == pytest.approx({"0.0": 0.3, "60.0": 0}, abs=0.002)
    assert "growth" in cli("modes", "epidemic", "--over-time", "--classic").out


@pytest.mark.parametrize("frequencies", [[1], [0, 0.01, 1], [1000, 1]])
def test_phase_does_not_wrap(frequencies):
    for point in model(SIX_LAGS).linearize(inputs="U", outputs="Y").response(frequencies):
        omega = math.tau * point.frequency
        assert point[3:] == pytest.approx(
            ((1 + omega**2) ** -3, -6 * math.degrees(math.atan(omega))), rel=1e-9, abs=0
        )


@pytest.mark.parametrize(
    ("output", "phase"),
    [("-SMOOTH(U,1)", -225), ("I.K", -90), ("-I.K", 90), ("U-SMOOTH(U,1)", 45), ("2*SMOOTH(U,1)-U", -90)],
)
def test_phase_starts_within_half_a_turn(output, phase):
    linear = model(f"A Y.K={output}; C U=0; L I.K=I.J+DT*U; N I=0").linearize(inputs="U", outputs="Y")
    assert linear.response(1 / math.tau)[0].phase_degrees == pytest.approx(phase)


@pytest.mark.parametrize("discrete", [False, True])
def test_response_matches_python_control(discrete):
    linear = dynamo.load("forrester1982").linearize(
        inputs=["A", "PTY"], outputs=["CDY", "IV"], discrete=discrete
    )
    system, frequencies = linear.to_control(), np.geomspace(0.025, 4, 30)
    assert (system.input_labels, system.output_labels, system.state_labels) == (
        linear.inputs,
        linear.outputs,
        linear.states,
    )
    ours = linear.response(frequencies)
    theirs = control.frequency_response(system, math.tau * frequencies).complex
    for (j, source), (i, target) in itertools.product(enumerate(linear.inputs), enumerate(linear.outputs)):
        transfer = ours.gain[source, target] * np.exp(1j * np.radians(ours.phase_degrees[source, target]))
        np.testing.assert_allclose(transfer, theirs[i, j], rtol=1e-7)


@pytest.mark.parametrize("discrete", [False, True])
def test_elasticity_of_the_response_matches_differences(discrete):
    deck, options = (
        dynamo.load("forrester1982"),
        {"inputs": ["A", "E"], "outputs": ["CDY"], "discrete": discrete},
    )
    rows = [
        row
        for row in deck.linearize(**options).response_elasticities(0.2)
        if row.constant in ("TAI", "ALFA", "SGYT")
    ]
    assert len(rows) == 6
    for row in rows:
        sides = [
            deck.linearize(constants={row.constant: deck.constants[row.constant] * h}, **options)
            for h in (1 + 1e-6, 1 - 1e-6)
        ]
        up, down = (next(p for p in side.response(0.2) if p.input == row.input) for side in sides)
        change = complex(math.log(up.gain / down.gain), math.radians(up.phase_degrees - down.phase_degrees))
        assert value(row) == pytest.approx(change / 2e-6, abs=1e-6)


def test_variance_of_a_lag():
    linear = model("L X.K=X.J+DT*(U-X.J/3); N X=0; C U=0; A Y.K=2*X.K").linearize(
        inputs="U", outputs=["X", "Y"]
    )
    whole = 0.25 * 3 / 2
    assert [v.variance for v in linear.variance({"U": 0.5}, weights={"X": 1, "Y": 0.5})] == pytest.approx(
        [whole, 4 * whole, 3 * whole]
    )
    share = 2 / math.pi * (math.atan(math.tau * 0.3 * 3) - math.atan(math.tau * 0.1 * 3))
    assert linear.variance({"U": 0.5}, band=(0.1, 0.3))[0].variance == pytest.approx(whole * share, rel=1e-12)
    assert linear.variance({"U": 0.5}).spectra([0])[0].density == pytest.approx(0.25 * 9)


def test_band_does_not_miss_a_sharp_resonance():
    linear = model(SPRING).linearize(inputs="V", outputs="X", constants={"Z": 1e-6})
    assert linear.variance(band=(0, 1e4))[0].variance == pytest.approx(1 / (4 * 1e-6 * 2**3), rel=1e-8)


def test_infinite_variance_is_said_and_the_rest_given():
    cards = "L P.K=P.J+DT*(U-F.J); L Q.K=Q.J+DT*F.J; A F.K=P.K-Q.K; N P=0; N Q=0; C U=0; A Y.K=U+F.K"
    found = model(cards).linearize(inputs="U", outputs=["P", "F", "Y"]).variance()
    assert [v.variance for v in found] == [math.inf, pytest.approx(1 / 4), math.inf]
    assert "does not decay" in found.notes[-2]
    assert "straight through" in found.notes[-1]


def test_long_noisy_run_has_the_predicted_variance():
    deck = model(
        SPRING.replace("V.J-DT*(", "V.J+DT*U.J-DT*(").replace("LENGTH=10", "LENGTH=20000") + "; A U.K=NOISE()"
    )
    linear = deck.linearize(inputs="U", outputs=["X", "U"], discrete=True)
    predicted = [v.variance for v in linear.variance({"U": math.sqrt(0.05 / 12)})]
    run = deck.run(variables=["X", "U"])
    assert [run["X"][999:].var(), run["U"].var()] == pytest.approx(
        predicted, rel=0.03
    )  # three standard errors
    assert [v.variance for v in linear.variance({"U": math.sqrt(0.05 / 12)}, band=(0, 99))] == pytest.approx(
        predicted
    )


def test_policy_is_judged_by_six_criteria(cli):
    args = ["compare", "m.dyn", "--policy", "Z=.5", "--policy", "Z=.1,W=2", "--inputs", "V", "--outputs", "X"]
    rows = cli(*args, "--format", "csv", "--plot", "x.png", deck=SPRING).rows
    criteria = ["frequency", "damping_time", "damping_ratio", "variance", "spectrum", "gain"]
    assert [(row["criterion"], row["verdict"]) for row in rows] == [
        (c, v) for v in ("stabilizes", "destabilizes") for c in criteria
    ]
    assert [float(rows[3][key]) for key in ("base", "value")] == pytest.approx([1 / 8, 1 / 16])


def test_shock_to_a_large_model_uses_the_sparse_solver():
    deck = model("FOR I=2,120; C U=0; A X.K(1)=U; A X.K(I)=SMOOTH(X.K(I-1),1)")
    (point,) = deck.linearize(inputs="U", outputs="X(120)").response(1 / math.tau)
    assert_close(point.phase_degrees, -45 * 119, 1e-12)
    assert point.gain == pytest.approx(2**-59.5, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "args",
    [["modes"], ["modes", "--discrete"], ["response"], ["variance", "--band", ".02:.1"], ["compare"],
     *(["elasticities", "--of", of] for of in ("constants", "links", "loops", "response"))],
)  # fmt: skip
def test_command_gives_a_table_and_a_figure(args, cli, tmp_path):
    status, out, _ = cli(*args, "workshop", "--inputs", "SELL", "--plot", "x.svg")
    assert (status, "nan" in out.split()) == (0, False)
    assert "<svg" in (tmp_path / "x.svg").read_text()
