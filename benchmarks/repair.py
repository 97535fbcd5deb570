"""How much of a scanned listing `dynamo port` recovers: PYTHONPATH=tests python benchmarks/repair.py [SET ...]

Each card is right, or wrong but marked as unresolved, or wrong and unmarked: misread by the reader, or spoilt by
the repair. Strays, marked or not, are what those counts miss: a card that answers to none in the listing, or a lost
copy of a repeated one. The held-out sets run only when named. Nothing may be tuned on what they show.
"""

import argparse
import csv
import shutil
import sys
import time
from collections import Counter
from typing import NamedTuple
from unittest import mock

import damage
import pypdfium2
from specimens import CORPUS, DEVELOPMENT, HELD_OUT
from typesetting import file_of

import dynamo
from dynamo.scans.ocr import read_pages
from dynamo.scans.pipeline import port_lines

sys.path.append(str(CORPUS.parent / "tools"))
try:
    import score_scans
except ModuleNotFoundError:
    sys.exit("the corpus of listings and its scorer are not in ../shared")

SCANS = CORPUS / "scans"
# The scorer's kinds of card, in this table's words.
KINDS = {"right": "right", "marked": "marked", "blind": "misread", "port": "spoilt"}


class Result(NamedTuple):
    name: str
    #: By column of the table, with "pages" and "seconds" where pages were read.
    counts: Counter
    wrong: list[str]


def score_text(name, scan, truth):
    scored = score_scans.score(scan, truth, score_scans.simulate(truth))
    counts = Counter(cards=len(scored["cards"]), marks=scored["marks"])
    counts.update(KINDS[card["kind"]] for card in scored["cards"])
    wrong = [
        f"{KINDS[card['kind']]:8} {card['true']}\n    read   {card['ocr']}\n    ported {card['out'] or ''}"
        for card in scored["cards"]
        if card["kind"] != "right"
    ]
    strays = [f"extra    {card}" for card in scored["extra"]]
    strays += [f"lost     {type_} {''.join(tokens)}" for type_, tokens in lost_repeats(truth, scored["text"])]
    counts.update(strays=len(strays))
    return Result(name, counts, wrong + strays)


def lost_repeats(truth, ported):
    """Reruns repeat cards, and the scorer counts every copy as right if one is."""
    wanted, found = (
        Counter(key for card in score_scans.read(deck) for key in score_scans.keys(card))
        for deck in (truth, ported)
    )
    return [key for key in (wanted - found).elements() if key in found]


def score_pages(name, pdf, truth):
    """The scorer knows only text. It gets the lines as read, and in place of their repair that of the pages."""
    start = time.process_time()
    try:
        lines = read_pages(pdf, name)
        text, repairs, doubts = port_lines(lines, name)
    except dynamo.DynamoError as error:
        print(error, file=sys.stderr)
        lines, text, repairs, doubts = [], "", [], error.diagnostics
    seconds = time.process_time() - start
    numbers = {(line.position.file, line.position.line): n for n, line in enumerate(lines, 1)}

    def numbered_through(found):
        if not (place := found.position):
            return found
        return found._replace(position=place._replace(line=numbers.get((place.file, place.line), 0)))

    ported = text, [*map(numbered_through, repairs)], [*map(numbered_through, doubts)]
    with mock.patch.object(dynamo, "repair", return_value=ported):
        result = score_text(name, "\n".join(line.text for line in lines), truth)
    result.counts.update(pages=len(pypdfium2.PdfDocument(pdf)), seconds=seconds)
    return result


def text_of(path):
    return path.read_text(encoding="utf-8", errors="replace")


def ocr_texts():
    for scan in csv.DictReader(text_of(SCANS / "manifest.tsv").splitlines(), delimiter="\t"):
        first, last = map(int, scan["lines"].split("-"))
        truth = text_of(CORPUS / scan["truth"]).splitlines(keepends=True)[first - 1 : last]
        yield score_text(scan["scan"], text_of(SCANS / scan["scan"]), "".join(truth))


def market_growth(dpi=None):
    pdf = (SCANS / "market-growth.pdf").read_bytes()
    if dpi:
        pages = [page.render(scale=dpi / 72, grayscale=True).to_pil() for page in pypdfium2.PdfDocument(pdf)]
        pages[0].info["dpi"] = (dpi, dpi)
        pdf = file_of(pages, "PDF")
    yield score_pages("market-growth.pdf", pdf, text_of(SCANS / "market-growth.dyn"))


def thesis():
    """Every card counts here, PRINT and PLOT too, and must come back letter for letter."""
    for name in ("appendix-a", "appendix-b"):
        truth, scan = (text_of(CORPUS / "thesis" / (name + end)) for end in (".dyn", ".scan.txt"))
        cards, score = len(damage.cards_of(truth)), damage.score(truth, scan)
        marks = len(dynamo.repair(scan).unresolved)
        counts = Counter(cards=cards, right=cards - len(score.missed), spoilt=len(score.wrong), marks=marks)
        wrong = [f"missed   {type_} {statement}" for type_, statement in score.missed]
        yield Result(name, counts, wrong + [f"spoilt   {repair.after}" for repair in score.wrong])


def typeset_pages(specimens):
    require_fonts(specimens)
    for specimen in specimens:
        yield score_pages(specimen.name, specimen.pdf(), specimen.truth)


def typeset_texts(specimens):
    require_fonts(specimens)
    if not shutil.which("tesseract"):
        sys.exit("this set needs Tesseract: apt install tesseract-ocr")
    for specimen in specimens:
        yield score_text(specimen.name, specimen.ocr_text(), specimen.truth)


def require_fonts(specimens):
    if missing := {s.font.debian_package for s in specimens if not s.font.path.exists()}:
        sys.exit(f"this set needs fonts: apt install {' '.join(sorted(missing))}")


SETS = {
    "ocr-texts": ocr_texts,
    "market-growth": market_growth,
    "market-growth-150": lambda: market_growth(dpi=150),
    "thesis": thesis,
    "development-pages": lambda: typeset_pages(DEVELOPMENT),
    "development-texts": lambda: typeset_texts(DEVELOPMENT),
    "held-out-pages": lambda: typeset_pages(HELD_OUT),
    "held-out-texts": lambda: typeset_texts(HELD_OUT),
}
COLUMNS = "cards", "right", "% right", "marked", "misread", "spoilt", "marks", "strays", "s/page"


def row(name, cells):
    return f"{name:40}" + "".join(f"{cell:>9}" for cell in cells)


def figures(counts):
    cells = {column: counts[column] for column in COLUMNS}
    cells["% right"] = f"{100 * counts['right'] / counts['cards']:.1f}"
    cells["s/page"] = f"{counts['seconds'] / counts['pages']:.1f}" if counts["pages"] else "-"
    # The scorer of the thesis does not count these.
    if "strays" not in counts:
        cells["marked"] = cells["misread"] = cells["strays"] = "-"
    return cells.values()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="*", metavar="SET", help="\n".join(SETS))
    parser.add_argument("--wrong", action="store_true", help="list the cards that are not right")
    options = parser.parse_args()
    if unknown := [name for name in options.sets if name not in SETS]:
        parser.error(f"there is no set {unknown[0]}; choose from {', '.join(SETS)}")
    chosen = options.sets or [name for name in SETS if "held-out" not in name]
    totals = {name: Counter() for name in chosen}
    print(row("", COLUMNS), file=sys.stderr)
    for name, total in totals.items():
        for result in SETS[name]():
            total.update(result.counts)
            print(row(result.name, figures(result.counts)), file=sys.stderr)
            if options.wrong and result.wrong:
                print(*result.wrong, sep="\n", flush=True)
    print("\n" + row("", COLUMNS))
    for name, total in totals.items():
        print(row(name, figures(total)))


if __name__ == "__main__":
    main()
