"""Prints the lowest version that pyproject.toml allows of each package that users may install."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = [each for name in ("fast", "cluster", "handover") for each in project["optional-dependencies"][name]]
for requirement in project["dependencies"] + extras:
    package, lowest = requirement.split(">=")
    print(f"{package}=={lowest}")
