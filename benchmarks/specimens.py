"""The listings and fonts that benchmarks/repair.py sets on pages: some to develop on, and some held out."""

import os
import subprocess
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from typesetting import DEJAVU, file_of, typeset

ROOT = Path(__file__).parents[1]
CORPUS = ROOT.parent / "shared/corpus"
FONTS = Path("/usr/share/fonts")


class Font(NamedTuple):
    name: str
    debian_package: str
    path: Path


class Specimen(NamedTuple):
    listing: Path
    font: Font
    quality: str
    dpi: int

    @property
    def name(self):
        return f"{self.listing.stem}-{self.font.name}-{self.quality}-{self.dpi}"

    @property
    def truth(self):
        """The listing, less the commands to a text formatter, which were never printed."""
        lines = self.listing.read_text(encoding="utf-8").splitlines(keepends=True)
        return "".join(line for line in lines if not line.startswith("#"))

    def pages(self):
        seed = list(self.name.encode())
        return typeset(self.truth, self.quality, font=self.font.path, dpi=self.dpi, seed=seed)

    def pdf(self):
        return file_of(self.pages(), "PDF")

    def ocr_text(self):
        """As Tesseract reads the pages. People run it with and without the page's blanks, so both are here."""
        keep_blanks = f"preserve_interword_spaces={int(self.dpi == 300)}"
        command = ["tesseract", "-", "-", "--psm", "6", "--dpi", str(self.dpi), "-c", keep_blanks]
        one_thread = os.environ | {"OMP_THREAD_LIMIT": "1"}
        texts = [
            subprocess.check_output(command, input=file_of([page], "PNG"), env=one_thread)
            for page in self.pages()
        ]
        return b"".join(texts).decode()


def specimens(listings, fonts):
    """Each listing as a good scan and as a poor photocopy. Fonts and resolutions take turns."""
    faces, resolutions = cycle(fonts), cycle([300, 300, 200])
    return [
        Specimen(listing, next(faces), quality, next(resolutions))
        for listing in listings
        for quality in ("good", "poor")
    ]


DEVELOPMENT = specimens(
    [
        CORPUS / "bfix/project.dyn",
        CORPUS / "bfix/world2.dyn",
        CORPUS / "eumel/bev.dyn",
        CORPUS / "eumel/workfluc.dyn",
        CORPUS / "manual-1963/retail.dyn",
        CORPUS / "sdxlate/pugh_p379.dyn",
        CORPUS / "world-dynamics/world2-numbered.dyn",
        ROOT / "models/st-louis.dyn",
    ],
    [
        Font("3270", "fonts-3270", FONTS / "truetype/3270/3270-Regular.ttf"),
        Font("cmtt", "fonts-cmu", FONTS / "truetype/cmu/cmuntt.ttf"),
        Font("dejavu", "fonts-dejavu-core", DEJAVU),
        Font("liberation", "fonts-liberation", FONTS / "truetype/liberation/LiberationMono-Regular.ttf"),
        Font("nimbus", "fonts-urw-base35", FONTS / "opentype/urw-base35/NimbusMonoPS-Regular.otf"),
    ],
)

# Nothing may be tuned on these listings or these fonts.
HELD_OUT = specimens(
    [
        ROOT / "benchmarks/listings/fishery.dyn",
        ROOT / "benchmarks/listings/fleet.dyn",
        ROOT / "benchmarks/listings/foundry.dyn",
        ROOT / "benchmarks/listings/reservoir.dyn",
        CORPUS / "eumel/forst7.dyn",
        CORPUS / "eumel/ruestungswettlauf.dyn",
        CORPUS / "synco/checo.dyn",
        CORPUS / "synco/futuro.dyn",
    ],
    [
        Font("anonymous", "fonts-anonymous-pro", FONTS / "truetype/anonymous-pro/Anonymous Pro.ttf"),
        Font("courier-prime", "fonts-courier-prime", FONTS / "opentype/courier-prime/Courier Prime.otf"),
        Font("inconsolata", "fonts-inconsolata", FONTS / "truetype/inconsolata/Inconsolata.otf"),
        Font("ocr-b", "fonts-ocr-b", FONTS / "opentype/ocr-b/OCRB.otf"),
        Font("typist", "fonts-tlwg-typist-ttf", FONTS / "truetype/tlwg/TlwgTypist.ttf"),
    ],
)
