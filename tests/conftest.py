import gc
import io
from typing import NamedTuple

import pytest
from helpers import text_of
from hypothesis import settings

from dynamo.cli import main

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("repeatable")


def pytest_collection_finish():
    """As in the command itself, the collector would spend much of the time on objects that all stay."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        import csv

        assert self.status == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder. `deck=` is first written to m.dyn."""
    monkeypatch.chdir(tmp_path)

    def call(*args, deck=None):
        if deck is not None:
            (tmp_path / "m.dyn").write_text(text_of(deck), encoding="utf-8")
        status = main([str(arg) for arg in args])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture
def saved(tmp_path):
    def save(content, name="data.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save
