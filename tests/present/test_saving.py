"""A result saves the file that its command writes."""

import pytest

import dynamo
from dynamo.present.files import whole_file


@pytest.mark.parametrize("extension", ["csv", "JSON", "txt"])
def test_result_saves_what_the_command_writes(extension, cli, tmp_path):
    assert cli("modes", "workshop", "-o", f"command.{extension}").status == 0
    dynamo.load("workshop").linearize().modes().save(tmp_path / f"call.{extension}")
    assert (tmp_path / f"call.{extension}").read_bytes() == (tmp_path / f"command.{extension}").read_bytes()


@pytest.mark.parametrize(
    ("name", "message"), [("run.xls", "use .csv, .json, .txt"), ("missing/run.csv", "cannot write this file")]
)
def test_file_that_cannot_be_saved(name, message, tmp_path):
    with pytest.raises(dynamo.DynamoError, match=message):
        dynamo.load("coffee").run().save(tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_old_file_outlives_a_failure(saved, tmp_path):
    path = saved("old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as file:
        file.write("new")
        raise KeyboardInterrupt
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
