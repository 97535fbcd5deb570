"""The models that ship with the package, and which file a name means: one of those, or the user's."""

import os
from pathlib import Path

from dynamo.ir.diagnostics import Position, RequestError
from dynamo.ir.interface import worded


def bundled() -> dict[str, Path]:
    """Their files, by name."""
    package = Path(__file__).parents[1]
    # A wheel has them inside the package, and a checkout beside it.
    folder = package / "models" if (package / "models").is_dir() else package.parent / "models"
    return {path.stem: path for path in sorted(folder.glob("*.dyn"), key=lambda path: path.stem)}


def locate(source: str | os.PathLike[str]) -> tuple[Path, str]:
    """The file that a path or a bundled model's name means, and what to call it in messages."""
    if not isinstance(source, str | bytes | os.PathLike):
        raise RequestError(f"give a path, not {type(source).__name__}; read a deck's text with dynamo.loads")
    name = os.fsdecode(source)
    if "\n" in name and not os.path.lexists(name):
        raise RequestError("this is the text of a deck, not the name of a file; read it with dynamo.loads")
    if not os.path.isfile(name) and (path := bundled().get(name.lower().removesuffix(".dyn"))):
        return path, path.name
    if not os.path.lexists(name):
        raise RequestError(f"there is no such file or bundled model; {_hint(name)}", Position(name))
    return Path(name), name


def _hint(name: str) -> str:
    from difflib import get_close_matches

    models = bundled()
    if nearest := get_close_matches(name, [*models, *_decks_beside(name)], n=1):
        return f"did you mean {nearest[0]}?"
    return worded(
        python=f"the bundled ones are {', '.join(models)}", shell="`dynamo models` lists the bundled ones"
    )


def _decks_beside(name: str) -> list[str]:
    try:
        return [str(path) for path in Path(name).parent.glob("*.dyn")]
    except (OSError, ValueError):  # no folder could have such a name
        return []
