"""What the linear commands say when a result could mislead, an option does nothing, or a size is too large."""

import itertools
import json
import math

import numpy as np
import pytest
import scipy.io
from helpers import model

import dynamo

SPRING = "L X.K=X.J+DT*V.J; N X=1; L V.K=V.J-DT*(K*X.J+F*V.J); N V=0; C K=1/F=.3; SPEC DT=.25/LENGTH=40"
SIGNALS = ["--inputs", "V", "--outputs", "X"]


def step_note(deck, **options):
    return next((note for note in deck.linearize(**options).modes().notes if note.startswith("DT=")), "")


def test_note_gives_the_damping_of_the_equations_and_of_the_run():
    note = step_note(model(SPRING))
    assert "period 6.355 and damping ratio 0.15, but the run has" in note
    assert "period 6.249 and damping ratio 0.025." in note
    assert step_note(model(SPRING), discrete=True) == step_note(model(SPRING), constants={"DT": 0.01}) == ""


def test_note_counts_the_lag_of_a_rate():
    deck = model(
        "L X.K=X.J+DT*V.J; N X=1; L V.K=V.J-DT*(G.JK+.3*V.J); N V=0; R G.KL=F.JK; R F.KL=X.K; "
        "SPEC DT=.1/LENGTH=200"
    )
    run = deck.run()
    peaks = np.flatnonzero(np.diff(np.sign(np.diff(run["X"]))) < 0) + 1
    decrement = math.log(run["X"][peaks[1]] / run["X"][peaks[-1]]) / (len(peaks) - 2)
    assert f"damping ratio {decrement / math.hypot(math.tau, decrement):.2g}." in step_note(deck)


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        ("-S.J/.4", "decay with time constant 0.4, but the run has a growing cycle of period 2"),
        ("-S.J/.6", "but the run has a damped cycle of period 2"),
        ("S.J", "growth with time constant 1, but the run has growth with time constant 1.44"),
    ],
)
def test_note_on_a_single_level(flow, words):
    assert words in step_note(model(f"L S.K=S.J+DT*({flow}); N S=1"))


@pytest.mark.parametrize(
    "args",
    [["linearize"], ["elasticities"], ["response"], ["variance"], ["compare", "--policy", "K=2"],
     ["modes", "--vary", "K=1,2"], ["modes", "--over-time", "--every", "20"]],
)  # fmt: skip
def test_every_command_tells_of_dt(args, cli):
    assert "damping ratio 0.025" in cli(*args, "m.dyn", *SIGNALS, deck=SPRING).err


def test_milder_note_does_not_speak_for_a_run_that_explodes():
    deck = model("L X.K=X.J-DT*A*X.J; N X=1; C A=5; SPEC DT=.1/LENGTH=5")
    for result in (deck.compare({"P": {"A": 25}}), deck.modes_varying("A", [5, 15, 25])):
        assert "but the run has a growing cycle" in " ".join(result.notes)


@pytest.mark.parametrize(
    "name", ["coffee", "epidemic", "forrester1982", "forrester1982-dynastat", "workshop"]
)
def test_bundled_models_have_short_enough_steps(name):
    assert step_note(dynamo.load(name)) == ""


def test_discrete_system_is_marked(cli):
    args = ["linearize", "m.dyn", "--discrete"]
    assert json.loads(cli(*args, "--format", "json", deck=SPRING).out)["dt"] == 0.25
    assert json.loads(cli(*args, "--format", "json", "--symbolic").out)["dt"] == 0.25
    assert cli(*args, "-o", "x.npz").status == cli(*args, "-o", "x.mat").status == 0
    with np.load("x.npz") as saved:
        assert saved["dt"] == scipy.io.loadmat("x.mat")["dt"].item() == 0.25
    assert r"\mathrm{DT} = 0.25" in cli(*args, "--format", "latex").out
    assert "DT=0.25" in cli(*args).out
    assert "DT=0.25" in cli(*args, "--format", "csv").err


def compared(policy, **options):
    return model(SPRING).compare({"P": policy}, inputs="V", outputs="X", constants={"DT": 0.01}, **options)


def peak(k, f):
    return 1 / (f * math.sqrt(k - f * f / 4))


def test_peak_that_leaves_the_band_and_grows():
    comparison = compared({"K": 0.09, "F": 0.1})
    gain = comparison[-1]
    assert (gain.verdict, gain.base) == ("stabilizes", pytest.approx(peak(1, 0.3), rel=1e-10))
    assert comparison.notes[-1].endswith(
        f"moved from 0.156 to 0.0464, outside the band, and grew from 3.371 to {peak(0.09, 0.1):.4g}."
    )
    assert "outside the band" not in " ".join(compared({"K": 9}).notes)


def test_peak_is_found_in_a_wide_band():
    assert compared({"F": 0.9}, band=(0, 1000))[-1].value == pytest.approx(peak(1, 0.9), rel=1e-10)


def test_policy_that_is_unstable_is_named():
    comparison = compared({"F": -0.9})
    assert comparison[-1].verdict == "stabilizes"
    assert "P makes a mode grow, so it is unstable, whatever the other verdicts say." in comparison.notes


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["modes", *SIGNALS], "--inputs and --outputs had no effect"),
        (["modes", "--vary", "K=1,2", "--set", "k=3"], "--set K had no effect"),
        (["elasticities", "--outputs", "X"], "--outputs had no effect"),
        (["response", "--loop", "X:V", "--inputs", "V"], "--inputs had no effect"),
        (["response", *SIGNALS, "--set", "F=-1"], "A mode grows"),
        (["response", *SIGNALS, "--discrete", "--frequencies", "3"], "no frequency above 2"),
        (["variance", *SIGNALS, "--discrete", "--band", "3:4"], "no frequency above 2"),
        (["variance", *SIGNALS, "--frequencies", "1", "--weights", "X=2"], "no effect on the spectra"),
        (["variance", *SIGNALS, "--frequencies", "1", "--band", "1:2"], "no other effect on the spectra"),
        (["variance", "--inputs", "X,V", "--noise", "V=2"], "no noise in X"),
        (["compare", *SIGNALS, "--policy", "F=1", "--set", "K=0,F=0"], "give it with --band"),
    ],
)
def test_option_without_its_usual_effect_is_named(args, words, cli):
    status, _, err = cli(*args, "m.dyn", deck=SPRING)
    assert (status, words in err) == (0, True)


def test_classic_measures_are_shown_for_modes_that_are_followed(cli):
    assert "natural_period" in cli("modes", "m.dyn", "--vary", "K=1,2", "--classic", deck=SPRING).out


@pytest.mark.parametrize(
    "call",
    [
        lambda deck, linear: linear.response(range(10**12)),
        lambda deck, linear: linear.response(np.broadcast_to(1.0, 10**12)),
        lambda deck, linear: linear.response(np.ones(3_000_000)),
        lambda deck, linear: linear.response_elasticities(np.ones(2_000_000)),
        lambda deck, linear: deck.modes_varying("K", range(10**6)),
        lambda deck, linear: deck.modes_varying("K", itertools.repeat(1, 10**6)),
        lambda deck, linear: deck.modes_over_time(every=1, constants={"LENGTH": 1e7}),
    ],
)
def test_size_is_refused_before_the_work(call):
    deck = model(SPRING)
    with pytest.raises(dynamo.DynamoError, match=r"limit (is|of) 10+,000"):
        call(deck, deck.linearize(inputs=["X", "V"], outputs=["X", "V"]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("cards", "setting"),
    [
        ("L X.K=X.J+DT*(V.J-X.J/25); N X=1E-308; L V.K=V.J; N V=40; C K=1", "K=1"),
        ("B X=BOXCYC(3,1E308); C X*=1/2/3; L V.K=V.J+DT*(X*2.J-V.J); N V=5; C K=1", "K=1"),
        *(
            (SPRING, setting)
            for setting in ["DT=1E308", "DT=1E-308", "K=1E308", "F=1E308", "K=1E-308,F=1E-308"]
        ),
    ],
)
def test_extreme_magnitudes_give_no_raw_warning(cards, setting, cli):
    signals = ["--inputs", "V", "--outputs", "V"]
    for call, more in itertools.product(
        [["modes"], ["elasticities"], ["elasticities", "--of", "response"], ["response"], ["variance"],
         ["compare", "--policy", "K=2"]],
        [[], ["--discrete"]],
    ):  # fmt: skip
        status, _, err = cli(*call, "m.dyn", *signals, *more, "--set", setting, deck=cards)
        assert status == 0 or "error: " in err
