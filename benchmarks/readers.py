"""How many statements each reader gets exactly right, before any repair, on the pages of a listing of 1968.

python benchmarks/readers.py

A reader that is not installed is left out. A statement is right if it stands unbroken in a line, case aside,
and no line counts twice. The second figure is for a copy of the pages at 150 dpi.
"""

import io
import os
import re
import shutil
import subprocess
import time
from contextlib import ExitStack
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pypdfium2
from PIL import Image

from dynamo.scans.ocr import read_pages

SCANS = Path(__file__).parents[2] / "shared/corpus/scans"
DPI = 354
WITHOUT_VOTES = {"dynamo.scans.ocr.document.vote": lambda prints: prints}
WITHOUT_GRID = {"dynamo.scans.ocr.optical.read_cells": lambda band, edges: None}


def tiff_of(pages):
    file = io.BytesIO()
    pages[0].save(file, "TIFF", save_all=True, append_images=pages[1:])
    return file.getvalue()


def tesseract(pages):
    command = ["tesseract", "-", "-", "--psm", "6"]
    return subprocess.run(command, input=tiff_of(pages), capture_output=True).stdout.decode().splitlines()


def rapidocr(pages):
    engine = import_module("rapidocr").RapidOCR(params={"Global.log_level": "error"})
    return [text for page in pages for text in engine(np.asarray(page.convert("RGB"))).txts]


def rapidocr_onnxruntime(pages):
    engine = import_module("rapidocr_onnxruntime").RapidOCR()
    return [text for page in pages for _, text, _ in engine(np.asarray(page.convert("RGB")))[0]]


def ours(changes):
    def read(pages):
        with ExitStack() as stack:
            for name, replacement in changes.items():
                stack.enter_context(patch(name, replacement))
            return [line.text for line in read_pages(tiff_of(pages), "pages")]

    return read


def count_right(statements, lines):
    lines = [line.upper() for line in lines]
    right = 0
    for statement in statements:
        if holder := next((line for line in lines if statement in line.split()), None):
            lines.remove(holder)
            right += 1
    return right


def main():
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    listing = (SCANS / "market-growth.dyn").read_text()
    statements = re.findall(r"^ *[\d.]+ +\d*[LRANC] +(\S+=\S+)", listing, re.MULTILINE)
    pdf = pypdfium2.PdfDocument(SCANS / "market-growth.pdf")
    pages = [page.render(DPI / 72, grayscale=True).to_pil() for page in pdf]
    coarse = [page.resize([side * 150 // DPI for side in page.size], Image.LANCZOS) for page in pages]
    readers = {
        "Tesseract, --psm 6": tesseract if shutil.which("tesseract") else None,
        "rapidocr-onnxruntime (PP-OCRv4)": rapidocr_onnxruntime
        if find_spec("rapidocr_onnxruntime")
        else None,
        "rapidocr (PP-OCRv6)": rapidocr,
        "Its recognizer on our rows": ours(WITHOUT_GRID),
        "The same on the grid": ours(WITHOUT_VOTES),
        "The same with votes, as `port` reads": ours({}),
    }
    print(
        f"| Reader | Right, of {len(statements)} | At 150 dpi | Seconds a page |\n| --- | --- | --- | --- |"
    )
    for name, reader in readers.items():
        if reader:
            start = time.perf_counter()
            fine, rough = (count_right(statements, reader(each)) for each in (pages, coarse))
            seconds = (time.perf_counter() - start) / (2 * len(pages))
            print(f"| {name} | {fine} | {rough} | {seconds:.0f} |", flush=True)


if __name__ == "__main__":
    main()
