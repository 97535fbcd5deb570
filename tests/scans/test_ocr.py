"""Reading a listing from a PDF or an image. The pages are small, since reading one takes time."""

import io
import re
import struct
import subprocess
import sys
import zlib
from functools import cache

import numpy as np
import pypdfium2
import pytest
from PIL import Image, ImageDraw, ImageFont, ImageOps
from typesetting import DEJAVU, digital_pdf, file_of, typeset

from dynamo.ir.diagnostics import DynamoError, RequestError
from dynamo.ir.interface import command_line
from dynamo.scans import ocr as pages
from dynamo.scans.ocr import images, is_pages, optical, read_pages
from dynamo.scans.ocr.ink import find_ink, straighten
from dynamo.scans.ocr.ink_rows import find_rows
from dynamo.scans.ocr.page_selection import select_pages
from dynamo.scans.ocr.prints import Print
from dynamo.scans.ocr.recognizer import ALPHABET, read_cells, read_freely
from dynamo.scans.ocr.rivals import add_rivals
from dynamo.scans.ocr.voting import vote

POND = [
    "1    L  POND.K=POND.J+(DT)(RAIN.JK-LEAK.JK)",
    "1.1  N  POND=2500     WATER HELD",
    "2    R  LEAK.KL=POND.K/48.75",
]
SHORT = ["A  RAIN.K=WET*3.5", "C  WET=1200", "C  DRY=-.75"]


def draw(lines, font=DEJAVU, size=24, leading=36):
    face = ImageFont.truetype(font, size)
    image = Image.new("L", (round(max(map(face.getlength, lines))) + 60, leading * len(lines) + 60), 255)
    for row, line in enumerate(lines):
        ImageDraw.Draw(image).text((30, 30 + leading * row), line, font=face)
    return image


def saved(image, kind="PNG", **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def texts(content, **options):
    return [line.text for line in read_pages(content, "pond", **options)]


def refusal(content, **options):
    with pytest.raises(DynamoError) as caught:
        read_pages(content, "pond", **options)
    return str(caught.value)


def pdf_of(lines=(), *, mode=0, image=None, claimed=None, font="", page="", size=(300, 100), trailer=""):
    """A page with lines in Courier, in a mode of rendering, over an image. PDFium finds the objects unaided."""
    image = image or Image.new("L", (1, 1))
    pixels = zlib.compress(image.tobytes()).hex()
    stream = f"q {size[0]} 0 0 {size[1]} 0 0 cm /I Do Q " if image.width > 1 or claimed else ""
    stream += f"BT /F 10 Tf 12 TL {mode} Tr 10 {size[1] - 8} Td {' '.join(f'T* ({t}) Tj' for t in lines)} ET"
    width, height = claimed or image.size
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {size[0]} {size[1]}]{page}/Contents 4 0 R"
        "/Resources<</Font<</F 5 0 R>>/XObject<</I 6 0 R>>>>>>",
        f"<</Length {len(stream)}>>stream\n{stream}\nendstream",
        f"<</Type/Font/Subtype/Type1/BaseFont/Courier{font}>>",
        f"<</Subtype/Image/Width {width}/Height {height}/ColorSpace/DeviceGray/BitsPerComponent 8"
        f"/Filter[/ASCIIHexDecode/FlateDecode]/Length {len(pixels)}>>stream\n{pixels}\nendstream",
        "<<>>stream\n1 beginbfrange <20> <7E> <0023> endbfrange\nendstream",
    ]
    body = "".join(f"{number} 0 obj\n{each}\nendobj\n" for number, each in enumerate(objects, start=1))
    return f"%PDF-1.4\n{body}trailer\n<</Root 1 0 R{trailer}>>\n%%EOF".encode()


@cache
def pond():
    return read_pages(file_of(typeset("\n".join(POND), "good", dpi=200), "PDF"), "pond.pdf")


def test_a_scan_keeps_its_columns_and_its_header():
    header, *cards = pond()
    assert header.text.split() == ["141", "Appendix", "B:", "Model", "Equations"]
    assert [card.text.rstrip() for card in cards] == POND
    assert str(cards[1].position) == "pond.pdf (page 1):3:1"


def test_each_character_has_its_place_on_a_strip_and_the_strips_line_up():
    strips = [Image.open(io.BytesIO(line.strip.png)).convert("L") for line in pond()]
    assert {strip.size for strip in strips} == {(strips[0].width, 40)}
    for line, strip in zip(pond(), strips):
        darkest = np.asarray(strip).min(axis=0)
        middles = np.rint(np.mean(line.strip.spans, axis=1) * strip.width).astype(int)
        # A speck is a blank with a rival.
        inked = [character != " " or index in line.rivals for index, character in enumerate(line.text)]
        assert [darkest[x - 3 : x + 4].min() < 128 for x in middles] == inked


@pytest.mark.parametrize("degrees", [94, 177])
def test_a_page_is_turned_upright(degrees):
    page = draw(SHORT).rotate(degrees, Image.BICUBIC, expand=True, fillcolor=255)
    assert texts(saved(page)) == SHORT


def test_uneven_paper_a_dark_border_a_rule_and_specks_are_not_print():
    page = ImageOps.expand(draw(SHORT), 30, 255)
    pen = ImageDraw.Draw(page)
    pen.line((40, 48, page.width - 40, 48), width=2)
    pen.ellipse((300, 115, 303, 118), fill=0)
    shaded = np.asarray(page) * np.linspace(0.9, 0.6, page.width) + 20
    read = texts(saved(ImageOps.expand(Image.fromarray(shaded.astype(np.uint8)), 50, 10), "JPEG"))
    assert [line.rstrip() for line in read] == SHORT


def test_short_rows_are_found_between_long_ones_that_nearly_touch_them():
    lines = ["R  FLOW.KL=MAX(WELL.K,0)", "C  G=.2", "PRINT WELL,FLOW", "C  G=.1", "RUN SMALLER GAIN"]
    assert texts(saved(draw(lines, leading=20))) == lines


def test_close_rows_in_dots_are_all_found():
    lines = ["R  FLOW.KL=WELL.K*GAIN", "C  G=.2", "PRINT WELL,FLOW", "C  G=.1", "RUN SMALLER GAIN"]
    page = np.array(draw(lines, size=48, leading=42))
    page[::5] = page[1::5] = page[:, ::5] = 255
    assert len(find_rows(straighten(find_ink(Image.fromarray(page))))) == len(lines)


def test_a_row_has_none_of_its_neighbours_tails():
    page = draw(["HHHH (Q,Q,Q)", "HHHH       H", "HHHH ((()))H"], leading=22)
    _, row, _ = find_rows(straighten(find_ink(page)))
    inked = np.flatnonzero(row.band.max(axis=0) > 0.4)
    assert np.diff(inked).max() > 7 / 12 * np.ptp(inked)


def test_a_letter_too_light_to_make_a_row_is_given_one():
    ink = np.zeros((200, 400), np.float32)
    for left in range(50, 350, 24):
        ink[50:76, left : left + 20] = 1
    ink[120:146, 50:54] = 0.45
    assert [row.y for row in find_rows(ink)] == pytest.approx([62.5, 132.5], abs=2)


def test_a_row_that_reads_as_nothing_is_said_to_be_unread(monkeypatch):
    def blind_to_short_rows(band, edges):
        row = read_cells(band, edges)
        return row if len(row.text) > 4 else None

    monkeypatch.setattr(optical, "read_cells", blind_to_short_rows)
    monkeypatch.setattr(optical, "_legibility", lambda rows: 1)
    monkeypatch.setattr(optical, "read_freely", lambda band, pitch: read_freely(band, most_pixels=0))
    lines = read_pages(saved(draw([SHORT[0], "C  G=2", SHORT[1]])), "pond")
    assert [line.text for line in lines] == [SHORT[0], "? UNREAD=?", SHORT[1]]
    assert np.asarray(Image.open(io.BytesIO(lines[1].strip.png)).convert("L")).min() == 0


def test_white_on_black_is_read():
    assert texts(saved(ImageOps.invert(draw(SHORT)))) == SHORT


def test_proportional_print_is_read_without_a_grid():
    lines = ["A   FILL.K=MIN(WELL.K,11.5)/WILLING", "C   WILLING=17.25"]
    read = texts(saved(draw(lines, DEJAVU.with_name("DejaVuSerif.ttf"))))
    assert [line.split() for line in read] == [line.split() for line in lines]


@pytest.mark.parametrize("make", [lambda lines: saved(draw(lines)), pdf_of], ids=["image", "text"])
def test_two_columns_are_read_one_after_the_other(make):
    right = ["C  MUD=4", "C  SILT=65", "N  BED=SILT"]
    assert texts(make([f"{one:<22}{other}" for one, other in zip(SHORT, right)])) == SHORT + right


def test_every_mode_of_image_comes_to_the_same_greys(monkeypatch):
    page, seen = draw(["C  WET=12"]), []
    monkeypatch.setattr(images, "read_image", lambda grey: seen.append(grey) or [])
    clear = Image.new("RGBA", page.size)
    clear.putalpha(ImageOps.invert(page))
    sideways = Image.Exif()
    sideways[0x0112] = 6
    files = [
        saved(clear),
        saved(page.convert("P")),
        saved(Image.fromarray(np.asarray(page).astype(np.uint16) * 257)),
        saved(page.convert("CMYK"), "TIFF"),
        saved(page.rotate(90, expand=True), "JPEG", exif=sideways, quality=100),
    ]
    for file in files:
        refusal(file)
    assert [np.abs(np.asarray(grey, int) - page).max() <= 2 for grey in seen] == [True] * len(files)


def test_like_marks_outvote_a_misreading():
    [row] = optical.read_image(draw(["T  YT=38/83/33/88/383/838/3/8"]))
    odds, mark = row.odds.copy(), row.text.index("3")
    odds[mark] = 0
    odds[mark, [ALPHABET.index("8"), ALPHABET.index("3")]] = 0.9, 0.1
    [voted] = vote([row._replace(odds=odds, text=row.text.replace("3", "8", 1))])
    assert voted.line == "T  YT=38/83/33/88/383/838/3/8"


def test_a_digit_that_could_be_another_has_it_for_a_rival():
    three, eight = (draw(["C  WET=12.5", f"C  DRY=4{digit}7"]) for digit in "38")
    readings = []
    for share in (0, 0.35, 0.4, 0.45, 1):
        line = read_pages(saved(Image.blend(three, eight, share)), "pond")[1]
        readings.append({line.text[8], *(rival for rival, p in line.rivals.get(8, {}).items() if p >= 0.15)})
    assert readings[0] == {"3"} and readings[-1] == {"8"}
    assert {"3", "8"} in readings


def test_a_digit_that_has_lost_much_of_its_ink_is_doubted():
    lines = ["T  YT=47/74/44/77/474/747", "T  ZT=74/47/77/44/747/474"]
    page = draw(lines)
    left = 30 + 7 * ImageFont.truetype(DEJAVU, 24).getlength("M")
    ImageDraw.Draw(page).rectangle((left, 66, left + 7, 95), fill=255)
    doubted = [
        (line.position.line, index)
        for line in read_pages(saved(page), "pond")
        for index, rivals in line.rivals.items()
        if any(rival.isdigit() and p >= 0.15 for rival, p in rivals.items())
    ]
    assert doubted == [(2, 7)]


def test_a_minus_that_is_no_plain_bar_has_the_sign_of_its_shape_for_a_rival():
    [row] = optical.read_image(draw(["A=B+C-D=E"]))
    odds = np.eye(len(ALPHABET))[[ALPHABET.index(character) for character in "A-B-C-D=E"]]
    [misread] = add_rivals([row._replace(odds=odds, text="A-B-C-D=E")])
    likely = [
        [rival for rival, p in misread.rivals.get(column, {}).items() if p >= 0.15]
        for column in misread.columns[[1, 3, 5]]
    ]
    assert likely == [["="], ["+"], []]


@pytest.mark.parametrize(
    ("text", "doubted"), [("A=MAX/B,C/", [5, 9]), ("A=(B)*/C+D)", [6]), ("A=(B+C)/D", [])]
)
def test_a_slash_may_be_a_bracket_where_brackets_are_lacking(text, doubted):
    odds = np.eye(len(ALPHABET))[[ALPHABET.index(character) for character in text]]
    row = Print(np.zeros((1, 1)), np.zeros((len(text), 2)), np.arange(len(text)), text, odds)
    assert [
        column for column, rivals in add_rivals([row])[0].rivals.items() if {*"()"} <= {*rivals}
    ] == doubted


def test_a_blank_before_a_digit_may_be_a_lost_point_unless_it_is_a_habit():
    def rivals(line):
        columns = np.flatnonzero([character != " " for character in line])
        row = Print(
            np.zeros((1, 1)), np.zeros((len(columns), 2)), columns, line.replace(" ", ""), on_grid=True
        )
        return {column: max(others, key=others.get) for column, others in add_rivals([row])[0].rivals.items()}

    assert rivals("T YT=1/ 5/2/3") == {7: "."}
    assert rivals("T YT=1/ 5/ 2/ 3") == {}


def test_a_lone_point_is_a_speck_but_stays_a_rival():
    [line] = read_pages(saved(draw(["C  WET=1200  ."])), "pond")
    assert line.text.rstrip() == "C  WET=1200"
    assert 0.01 <= line.rivals[13]["."] < 0.15


def test_a_text_layer_is_taken_as_it_is():
    listing = [*POND, "NOTE  0O1lI AT 20 °C"]
    lines = read_pages(digital_pdf("\n".join(listing)), "pond")
    assert [line.text for line in lines[1:]] == listing
    assert all(not line.rivals and len(line.strip.spans) == len(line.text) for line in lines)


def test_a_text_layer_may_lie_sideways():
    assert texts(pdf_of(["C  HEAT=20  \\260C"], page="/Rotate 90", font="/Encoding/WinAnsiEncoding")) == [
        "C  HEAT=20  °C"
    ]


def test_old_recognition_over_a_scan_is_not_believed():
    stale = [line.replace("1200", "1280") for line in SHORT]
    assert texts(pdf_of(stale, mode=3, image=draw(SHORT), size=(110, 60))) == SHORT


def test_a_stamp_does_not_hide_the_scan_under_it():
    page = ImageOps.pad(draw(SHORT), (306, 280), color=255, centering=(0, 1))
    read = texts(pdf_of(["Copyright"], image=page, size=(110, 100)))
    assert [line.strip() for line in read] == ["Copyright", *SHORT]


def test_a_broken_encoding_is_read_from_the_image():
    assert texts(pdf_of(SHORT, font="/ToUnicode 7 0 R", size=(130, 60))) == SHORT


def test_chosen_pages_are_named_and_counted():
    first, *rest = (draw([f"C  WET={number}"]) for number in (25, 36, 47))
    told = []
    tiff = saved(first, "TIFF", save_all=True, append_images=rest)
    lines = read_pages(tiff, "pond", pages="2-3", progress=lambda *counts: told.append(counts))
    assert [(line.position.file, line.text) for line in lines] == [
        ("pond (page 2)", "C  WET=36"),
        ("pond (page 3)", "C  WET=47"),
    ]
    assert told == [(0, 2), (1, 2), (2, 2)]


@pytest.mark.parametrize(
    ("given", "meant"),
    [("3, 5-7", [3, 5, 6, 7]), (21, [21]), (range(21, 23), [21, 22]), ("29-", [29, 30]), ("2,1-2", [2, 1])],
)
def test_pages_are_given_as_to_a_printer(given, meant):
    assert select_pages(given, 30, "book") == meant


@pytest.mark.parametrize(
    "given", ["", "x", "7-5", "1,,2", "0", "31", "29-31", -1, 1.5, True, [], range(1, 10**12)]
)
def test_bad_pages_are_told_how_many_there_are(given):
    with pytest.raises(RequestError, match="the file has 30 pages"):
        select_pages(given, 30, "book")


def test_a_whole_book_is_refused():
    book, file = pypdfium2.PdfDocument.new(), io.BytesIO()
    for _ in range(200):
        book.new_page(600, 800)
    book.save(file)
    assert re.search('has 200 pages, and at most 16 .* pages="11-12"', refusal(file.getvalue()))
    assert "at most 60 pages are read at once; give pages= only" in refusal(file.getvalue(), pages="1-61")
    with command_line({}):
        assert re.search("has 200 pages, and at most 16 .* --pages 11-12", refusal(file.getvalue()))
        assert "give --pages only" in refusal(file.getvalue(), pages="1-61")


def test_too_many_pixels_are_refused_from_sizes():
    png = bytearray(saved(Image.new("1", (8, 8))))
    png[16:24] = struct.pack(">II", 50_000, 40_000)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    for content in (bytes(png), pdf_of(claimed=(50_000, 40_000))):
        assert "50,000 by 40,000 pixels is over the limit of 80 million" in refusal(content)
    assert "200 by 200 inches has too many pixels" in refusal(pdf_of(SHORT, size=(14_400, 14_400)))


def test_a_locked_pdf_is_said_to_be_so():
    lock = f"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<{'ab' * 32}>/U<{'cd' * 32}>>>/ID[<00><00>]"
    assert "this PDF is locked" in refusal(pdf_of(SHORT, trailer=lock))


@pytest.mark.parametrize("kind", ["PDF", "PNG", "JPEG", "TIFF"])
def test_half_a_file_is_said_to_be_broken_and_nothing_else_is_said(kind, capfd):
    content = saved(draw(SHORT), kind, compression="tiff_lzw")
    assert "is broken or cut short" in refusal(content[: len(content) // 2])
    assert capfd.readouterr() == ("", "")


def test_a_page_without_print_is_refused():
    assert "nothing but blank paper" in refusal(saved(Image.new("L", (300, 200), 230)))
    clouds = np.random.default_rng(1).integers(0, 255, (12, 18), np.uint8)
    assert "no print can be read" in refusal(saved(Image.fromarray(clouds).resize((300, 200), Image.BICUBIC)))


def test_pages_are_known_by_their_signature():
    assert all(is_pages(saved(draw(["C"]), kind)) for kind in ("PDF", "PNG", "JPEG", "TIFF"))
    assert is_pages(b"Content-Type: application/pdf\n\n" + pdf_of(SHORT))
    assert not is_pages(b"NOTE  FROM A %PDF-1.4 FILE\nC  WET=12\n")


def test_without_the_extra_one_line_says_what_to_install(monkeypatch):
    monkeypatch.setattr(pages, "find_spec", lambda name: None)
    assert re.fullmatch(r'.*pip install "\.\[scans\]" in a clone.*', refusal(pdf_of(SHORT)))


def test_the_package_imports_no_reader_until_it_reads():
    check = (
        "import sys, dynamo.scans.ocr; sys.exit(bool({'onnxruntime', 'pypdfium2', 'PIL'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
