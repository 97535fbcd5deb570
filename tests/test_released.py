"""The two promises: programs keep working, and stored data keeps opening.

Each folder in `released/` was written by that release, through `released/survey.py`. None is ever edited.
"""

import csv
import io
import json
import pickle
from pathlib import Path

import pytest
from released import survey

import dynamo

# EXP, LOGN and the circular functions may differ in their last bits between machines.
ROUNDING = 1e-12


@pytest.fixture(params=["0.1.0"], scope="module")
def release(request):
    return Path(__file__).parent / "released" / request.param


@pytest.fixture(scope="module")
def promised(release):
    return json.loads((release / "interface.json").read_text())


@pytest.fixture(scope="module")
def offered():
    return survey.python_interface()


def breaks(old, new):
    """Why a call written for the old parameters could fail with the new, or mean something else."""
    positional = [p for p in old if not p.startswith("keyword_only")]
    found = [f"{p} is gone or changed" for p in old if p not in new]
    found += [f"{p} is new and required" for p in new if p not in old and "=" not in p]
    return found + (["the order changed"] if new[: len(positional)] != positional else [])


@pytest.mark.parametrize(
    ("new", "is_break"),
    [
        (["positional_or_keyword a", "positional_or_keyword b=1", "keyword_only c=2"], False),
        (["positional_or_keyword a", "positional_or_keyword b=2"], True),
        (["positional_or_keyword a", "keyword_only b=1"], True),
        (["positional_or_keyword a", "positional_or_keyword c=0", "positional_or_keyword b=1"], True),
        (["positional_or_keyword a", "positional_or_keyword b=1", "keyword_only c"], True),
    ],
)
def test_what_counts_as_a_break(new, is_break):
    assert bool(breaks(["positional_or_keyword a", "positional_or_keyword b=1"], new)) == is_break


def test_exported_names_and_their_parameters(promised, offered):
    assert set(promised["exported"]) <= set(offered["exported"])
    for name, old in promised["parameters"].items():
        assert breaks(old, offered["parameters"][name]) == [], name
    assert issubclass(dynamo.RunError, dynamo.DynamoError)


def test_members_and_their_parameters(promised, offered):
    for thing, members in promised["members"].items():
        assert set(members) <= set(offered["members"][thing]), thing
        for name, old in members.items():
            new = offered["members"][thing][name]
            assert (old is None) == (new is None), f"{name} of {thing}"
            assert breaks(old or [], new or []) == [], f"{name} of {thing}"


@pytest.mark.parametrize("section", ["fields", "columns"])
def test_tuples_and_tables_keep_their_shape(section, promised, offered):
    """Programs unpack them, so that even a new field would be a break."""
    assert {name: offered[section][name] for name in promised[section]} == promised[section]


def test_flags(promised):
    flags, required = survey.flags(), survey.required()
    for command, accepted in promised["flags"].items():
        assert set(accepted) <= set(flags[command]), command
        assert required[command] <= promised["required"][command], command


def test_columns_of_files(promised, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = survey.columns()
    assert {call: found[call] for call in promised["files"]} == promised["files"]


def parts(text):
    """The header, the runs' labels, and the numbers."""
    rows = list(csv.DictReader(io.StringIO(text)))
    labels = [row.pop("RUN", "") for row in rows]
    return list(rows[0]), labels, [float(cell) for row in rows for cell in row.values()]


@pytest.mark.parametrize(
    ("call", "result"),
    [("tidied.dyn --all-runs", "tidied"), ("ported.dyn", "ported"), ("tidied.dyn --data data.csv", "driven")],
)
def test_stored_decks_and_data_give_the_same_numbers(call, result, release, monkeypatch):
    monkeypatch.chdir(release)
    header, labels, numbers = parts((release / f"{result}.csv").read_text())
    expected = header, labels, pytest.approx(numbers, rel=ROUNDING)
    assert parts(survey.command(f"run {call} --format csv")) == expected


@pytest.mark.parametrize("deck", ["tidied.dyn", "ported.dyn"])
def test_stored_decks_are_still_tidy(deck, release):
    text = (release / deck).read_text()
    assert dynamo.tidy(text) == text


def unpickled(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def test_pickled_model(release):
    model, expected = unpickled(release, "model"), json.loads((release / "pickled.json").read_text())["run"]
    assert (model.label, model.labels, model.constants["SPAN"]) == ("quick", ("plain", "quick"), 4)
    for row, cells in zip(model.run().cells(), expected["cells"], strict=True):
        assert row == pytest.approx(cells, rel=ROUNDING)


@pytest.mark.parametrize("name", ["run", "sweep"])
def test_pickled_result_opens_whole(name, release, promised):
    expected = json.loads((release / "pickled.json").read_text())[name]
    old = unpickled(release, name)
    for result in (old, pickle.loads(pickle.dumps(old))):
        assert survey.facts(result) == expected
        assert set(promised["members"][name]) <= set(survey.members(result))
        assert len(result.to_pandas()) == len(expected["cells"])
        assert "CROP" in repr(result)
        assert any(axes.lines for axes in result.plot().axes)
