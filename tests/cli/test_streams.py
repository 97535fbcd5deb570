"""Pipes, terminals, signals and files that must not be spoilt."""

import os
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import pytest
from helpers import text_of

import dynamo
from dynamo.cli import main

DYNAMO = [sys.executable, "-m", "dynamo"]
ESCAPES = "\x1b]0\x07\x1b[2J\x9b"
LOUD = "* T\x1b; L X.K=X.J+DT/B c\x1b; N X=0; C B=1; RUN A\x1b[2J\x9b; C B=0; RUN [/b]\x07"
posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals and pseudo-terminals")


def is_harmless(text):
    return all(line.isprintable() for line in text.splitlines())


@pytest.fixture
def gone_reader(monkeypatch):
    """Call it to make a standard stream a pipe whose reader has left."""
    opened = []

    def replace(name):
        reading, writing = os.pipe()
        os.close(reading)
        opened.append(open(writing, "w"))  # noqa: SIM115
        monkeypatch.setattr(sys, name, opened[-1])

    yield replace
    for stream in opened:
        stream.close()


@pytest.mark.parametrize(
    "call", ["run coffee", "run coffee --format csv", "modes coffee", "sweep coffee --seeds 2"]
)
def test_figure_is_drawn_though_the_reader_has_left(call, cli, gone_reader, tmp_path):
    gone_reader("stdout")
    gone_reader("stderr")
    assert main([*call.split(), "--plot", "p.svg"]) == 0
    assert "<svg" in (tmp_path / "p.svg").read_text()


def test_failures_are_all_listed_though_the_reader_has_left(cli, gone_reader, tmp_path):
    gone_reader("stdout")
    call = "sweep coffee --vary TAU=-100:0:201 --engine python --format csv --failures failed.csv"
    assert main(call.split()) == 0
    assert (tmp_path / "failed.csv").read_text().splitlines()[-1].startswith("201,0.0,")


def test_fault_keeps_its_status_though_the_reader_has_left(cli, gone_reader):
    gone_reader("stdout")
    assert main(["run", "coffee", "--set", "TAU=0", "--format", "csv"]) == 1


@pytest.mark.parametrize(
    ("stream", "call", "status", "said"),
    [
        ("stdout", "run coffee", 1, "standard output is closed"),
        ("stdout", "check coffee", 1, "standard output is closed"),
        ("stdout", "run coffee -o x.csv", 0, ""),
        ("stdin", "run -", 2, "standard input is closed"),
        ("stderr", "modes coffee", 0, ""),
        ("stderr", "run nothing", 2, ""),
    ],
)
def test_closed_stream(stream, call, status, said, cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, stream, None)
        outcome = cli(*call.split())
    assert (outcome.status, said in outcome.err) == (status, True)


@pytest.mark.parametrize(
    "call",
    [
        "run m.dyn -o x.csv",
        "run m.dyn --plot x.png",
        "fmt x.csv --in-place",
        "export m.dyn --to dot -o x.csv",
    ],
)
def test_read_only_file_is_left_alone(call, cli, tmp_path):
    for name in ("x.csv", "x.png"):
        (tmp_path / name).write_text("a x.k=1\n")
        (tmp_path / name).chmod(0o444)
    status, _, err = cli(*call.split(), deck="A X.K=1")
    assert (status, "read-only" in err) == (2, True)
    assert {(tmp_path / name).read_text() for name in ("x.csv", "x.png")} == {"a x.k=1\n"}


def test_two_outputs_cannot_share_a_file(cli):
    status, _, err = cli("sweep", "coffee", "--seeds", "2", "-o", "x.csv", "--failures", "./x.csv")
    assert (status, "-o and --failures name the same file" in err) == (2, True)


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_signal_leaves_no_part_of_a_file(name, tmp_path):
    call = "sweep coffee --vary TAU=1:2:10000 --vary ROOM=1:2:10000 --engine python -o x.csv"
    number = getattr(signal, name)
    process = subprocess.Popen(
        [*DYNAMO, *call.split()], cwd=tmp_path, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    )
    try:
        while not any(tmp_path.iterdir()) and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
        assert process.wait(60) == 128 + number
    finally:
        process.kill()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "call", ["export m.dyn --to xmile", "export m.dyn --to python", "fmt m.dyn", "run m.dyn --format csv"]
)
def test_what_is_redirected_is_utf8(call, tmp_path):
    (tmp_path / "m.dyn").write_text(text_of("A GRÖΣE.K=1 Größe ∑"), encoding="utf-8")
    out = subprocess.run(
        [*DYNAMO, *call.split()],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    ).stdout
    assert ("GRÖΣE" if "csv" in call else "Größe ∑") in out.decode("utf-8")
    if "xmile" in call:
        assert ElementTree.fromstring(out).tag.endswith("xmile")


@pytest.mark.parametrize(
    "call",
    [
        "run",
        "run --all-runs --format csv",
        "run --run nothing",
        "doc",
        "export --to python",
        "compare",
    ],
)
def test_labels_and_comments_do_not_act_on_the_terminal(call, cli):
    command, *more = call.split()
    _, out, err = cli(command, "m.dyn", *more, deck=LOUD)
    assert is_harmless(out + err)
    assert "?" in out + err or "\\x" in out + err


def test_headings_and_file_names_do_not_act_on_the_terminal(cli, saved):
    data = saved(f'TIME,ROOM,"a{ESCAPES}"\n0,1,1\n60,1,1\n', "d\x1b.csv")
    status, _, err = cli("run", "coffee", "--data", data)
    assert (status, is_harmless(err), "d?.csv" in err) == (0, True, True)
    assert is_harmless(str(dynamo.load("coffee").run(data=data).warnings[0]))
    assert is_harmless(cli("run", "coffee", f"--{ESCAPES}").err)


@posix
@pytest.mark.parametrize("call", ["fmt m.dyn", "models m.dyn", "run m.dyn --all-runs --format json"])
def test_a_deck_is_shown_harmlessly_but_written_whole(call, cli, monkeypatch):
    assert "\x9b" in cli(*call.split(), deck=LOUD).out
    ours, theirs = os.openpty()
    with open(theirs, "w") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", terminal)
        main(call.split())
        shown = os.read(ours, 10_000).decode()
    os.close(ours)
    assert shown and is_harmless(shown)


@posix
def test_label_is_no_markup_in_the_progress_bar(cli, monkeypatch):
    monkeypatch.setattr("dynamo.cli.streams._PATIENCE", -1)
    monkeypatch.setenv("TERM", "xterm")
    cli("check", "m.dyn", deck="A X.K=1; RUN [/b]")
    ours, theirs = os.openpty()
    with open(theirs, "w") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        assert main(["run", "m.dyn"]) == 0
        assert b"Running [/b]" in os.read(ours, 10_000)
    os.close(ours)
