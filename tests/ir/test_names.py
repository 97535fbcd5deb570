"""Names as another language spells them: results show the spelling, and one index finds it."""

from dataclasses import replace

import pytest
from helpers import model, with_variables

import dynamo

SPELT = {"S": "Stock on Hand", "OUT": "loss #1 (net)"}


@pytest.fixture
def spelt():
    deck = model("L S.K=S.J-DT*OUT.J; N S=8; A OUT.K=S.K/TAU; C TAU=2; PLOT S=S; SPEC DT=1/LENGTH=2/PLTPER=1")
    return with_variables(deck, lambda variable: replace(variable, spelling=SPELT.get(variable.name, "")))


def test_run_shows_the_spelling_and_finds_it_in_any_case(spelt):
    run = spelt.run(constants={"STOCK ON HAND": 4})
    assert run.columns == ("TIME", *SPELT.values()) and spelt.variables == tuple(SPELT.values())
    assert (run["stock on hand"].tolist(), run["LOSS #1 (NET)"].tolist()) == ([4, 2, 1], [2, 1, 0.5])
    assert spelt.start()["stock on hand"] == 8
    assert len(run.plot().axes[0].lines) == 1


@pytest.mark.parametrize("stream", [False, True])
def test_sweep_shows_the_spelling(stream, spelt):
    finals = spelt.sweep({"TAU": [2, 4]}, summary="final", stream=stream)
    assert finals.columns == ("RUN", "TAU", "TIME", "Stock on Hand")
    assert [row[-1] for row in finals.cells()] == [2, 4.5]


def test_fault_shows_the_spelling(spelt):
    with pytest.raises(dynamo.RunError, match=r"loss #1 \(net\) has no value at TIME 0"):
        spelt.run(constants={"TAU": 0})


def test_hidden_variable_is_never_suggested():
    with pytest.raises(dynamo.DynamoError) as caught:
        model("A LONGNAME.K=SMOOTH(1,2)").run(variables="LONGNAME1")
    assert str(caught.value).endswith("no variable LONGNAME1; did you mean LONGNAME?")
