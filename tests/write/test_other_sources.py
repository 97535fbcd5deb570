"""The writers, given a model that came from no deck."""

from dataclasses import replace

import pytest
from helpers import MadeUp, model, with_variables

import dynamo
from dynamo.write.documentor import document

SPELLINGS = {"S": "Tea left", "OUT": "Sips", "DT": "Time step", "LENGTH": "Final time"}


@pytest.fixture(scope="module")
def tea():
    deck = model("L S.K=S.J-DT*OUT.JK; N S=8; R OUT.KL=S.K/2; SPEC DT=1/LENGTH=2")
    return with_variables(deck, lambda variable: replace(variable, spelling=SPELLINGS.get(variable.name, "")))


def test_script_heads_its_columns_as_the_modeller_spelt_them(tea):
    script = {}
    exec(tea.export("python").text, script)
    assert [row["Tea left"] for row in script["run"]()] == [8, 4, 2]


def test_xmile_and_dot_use_the_spellings(tea):
    text, notes = tea.export("xmile")
    assert "<eqn>TEA_LEFT/2</eqn>" in text
    assert notes == [
        "Names that XMILE reserves or cannot spell are changed: Tea left is TEA_LEFT, Sips is SIPS."
    ]
    assert 'label="Tea left"' in tea.export("dot").text


def test_documentor_needs_cards(tea):
    with pytest.raises(dynamo.DynamoError) as refusal:
        document(MadeUp(tea._case().scenario))
    assert str(refusal.value) == "made-up: error: only a DYNAMO deck has cards for the Documentor to number"
