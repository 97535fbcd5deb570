"""The models that ship with the package."""

from pathlib import Path


def bundled() -> dict[str, Path]:
    """Their files, by name."""
    package = Path(__file__).parent
    # A wheel has them inside the package, and a checkout beside it.
    folder = package / "models" if (package / "models").is_dir() else package.parent / "models"
    return {path.stem: path for path in sorted(folder.glob("*.dyn"), key=lambda path: path.stem)}
