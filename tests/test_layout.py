"""The order of imports, and the one interface."""

import ast
import tomllib

import pytest
from helpers import ROOT

PACKAGE = ROOT / "dynamo"
#: Each may import only from those before it.
ORDER = [
    "ir", "present", "diagram", "engine", "read", "linear", "scans", "simulate", "sweep", "explain", "calibrate",
    "write", "pages", "model", "pickles", "__init__", "cli", "__main__",
]  # fmt: skip


def sources(part):
    return sorted((PACKAGE / part).rglob("*.py")) if (PACKAGE / part).is_dir() else [PACKAGE / f"{part}.py"]


def parts_imported(source):
    """Also within functions, and for type checking alone."""
    modules = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            modules += [f"{node.module}.{alias.name}" for alias in node.names]
    paths = [[*module.split("."), ""] for module in modules]
    return {part if part in ORDER else "__init__" for package, part, *_ in paths if package == "dynamo"}


def test_every_way_of_importing_is_seen():
    source = (
        "import dynamo.cli, numpy\nfrom dynamo import ir, load\ndef f():\n from dynamo.write.xmile import x"
    )
    assert parts_imported(source) == {"cli", "ir", "__init__", "write"}


def test_every_part_has_its_place():
    found = {path.stem for path in PACKAGE.glob("*.py")} | {p.parent.name for p in PACKAGE.glob("*/*.py")}
    assert found == set(ORDER)


@pytest.mark.parametrize("part", ORDER)
def test_imports_never_point_back(part):
    allowed = set(ORDER[: ORDER.index(part) + 1])
    for path in sources(part):
        assert parts_imported(path.read_text(encoding="utf-8")) <= allowed, path


def test_every_folder_goes_into_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {".".join(path.parent.relative_to(ROOT).parts) for path in PACKAGE.rglob("*.py")}
    assert set(listed) == {*folders, "dynamo.models"}
