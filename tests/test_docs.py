"""Every example in the README, the docs and examples/."""

import re
import runpy
import shlex

import pytest
from helpers import ROOT
from typesetting import file_of, typeset

import dynamo
from dynamo.cli import dynamo as commands
from dynamo.read.deck.functions import BUILTINS

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_console(block, cli):
    """Each line shown must be in the output; `...` stands for anything."""
    for command, *shown in (part.splitlines() for part in re.split(r"^\$ ", block, flags=re.M)[1:]):
        program, *args = shlex.split(command, comments=True)
        status, out, err = cli(*args)
        assert (program, status) == ("dynamo", int(command.endswith("# fails"))), err
        lines = [" ".join(line.split()) for line in (out + err).splitlines()]
        for line in filter(str.strip, shown):
            pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
            assert any(re.fullmatch(pattern, actual) for actual in lines), f"{command}\n{line}\n{out}{err}"


def book_with(listing):
    """A scanned PDF whose second page has the listing."""
    return file_of([*typeset("PREFACE", dpi=200), *typeset(listing, "good", dpi=200)], "PDF")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, cli, tmp_path):
    text, namespace = page.read_text(encoding="utf-8"), {}
    for kind, details, body in re.findall(r"^```(\w+) ?(.*?)\n(.*?)^```", text, flags=re.M | re.S):
        if details.endswith(".pdf"):
            pytest.importorskip("pypdfium2", reason="the extra `scans` is not installed")
            (tmp_path / details).write_bytes(book_with(body))
        elif details:
            (tmp_path / details.split()[0]).write_text(body, encoding="utf-8")
        if kind == "dynamo" and "faulty" not in details:
            assert dynamo.loads(body).warnings == dynamo.loads(body).run().warnings == ()
        elif kind == "console":
            run_console(body, cli)
        elif kind == "python":
            exec(body, namespace)
        elif kind == "sh":  # CI runs these targets, and installs the package as pip does
            assert all(
                f"\n{target}:" in (ROOT / "Makefile").read_text()
                for target in re.findall(r"^make (\w+)", body, re.M)
            )
    assert [link for link in re.findall(r"\]\(([^)#]+)", text) if not (page.parent / link).exists()] == []


def test_every_command_option_and_function_is_documented():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    options = {
        flag
        for command in commands.commands.values()
        for p in command.params
        for flag in p.opts[:1]
        if flag[0] == "-"
    }
    assert [
        name for name in (*commands.commands, *options) if f"`{name}" not in text and f" {name} " not in text
    ] == []
    assert [name for name in BUILTINS if f"`{name.removesuffix('D')}" not in text] == []


def test_published_figures_are_current():
    published = runpy.run_path(str(ROOT / "docs/published.py"))
    assert published["page"]() == published["PAGE"].read_text(encoding="utf-8")


CONCLUSIONS = {
    "fit": "The illness lasts 7 days.",
    "policies": "All 2 policies raise its damping ratio.",
    "port": f"The savings reach {100 * 1.05**20:.2f}.",
    "run_and_plot": "With 7 contacts a day",
    "sweep": "RISK matters most.",
    "symbolic": "There is no cycle once TSTOCK is 4*THIRE.",
    "thesis": "All 5 policies lower its damping ratio.",
}


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda script: script.stem)
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert CONCLUSIONS[script.stem] in capsys.readouterr().out
    assert {path.name for path in tmp_path.iterdir()} == set(
        re.findall(r'"(\w+\.(?:png|xmile))"', script.read_text())
    )
