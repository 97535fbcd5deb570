"""How much of a damaged listing `dynamo port` recovers: PYTHONPATH=tests python benchmarks/repair.py"""

from pathlib import Path

from damage import cards_of, damaged, score
from test_corpus import HEALTHY

CORPUS = Path(__file__).parents[2] / "shared/corpus"
# Not those of the tests, on which the repairs were tuned.
SEEDS = range(100, 110)


def row(name: str, *counts: object) -> None:
    print(f"{name:36}", *(f"{count:>8}" for count in counts), flush=True)


def main() -> None:
    row("", "cards", "missed", "wrong", "respelt")
    for name in ("thesis/appendix-a", "thesis/appendix-b"):
        original, scan = (
            (CORPUS / (name + end)).read_text(encoding="utf-8") for end in (".dyn", ".scan.txt")
        )
        row(f"{name}, as scanned", len(cards_of(original)), *map(len, score(original, scan)))
    counts = []
    for name in [*HEALTHY, "sdxlate/abdel-hamid", "manual-1963/retail"]:
        original = (CORPUS / f"{name}.dyn").read_text(encoding="utf-8")
        for seed in SEEDS:
            scan, touched = damaged(original, f"{name}{seed}")
            counts.append([len(touched), *map(len, score(original, scan))])
        row(name, *map(sum, zip(*counts[-len(SEEDS) :])))
    row("all random damage", *map(sum, zip(*counts)))


if __name__ == "__main__":
    main()
