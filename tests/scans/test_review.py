"""The page on which a ported deck is checked against its scan."""

import base64
import io
import re
from html import unescape

import pytest
from PIL import Image

from dynamo.ir.diagnostics import Position
from dynamo.scans.review import ReviewEntry, review_page
from dynamo.scans.transcript import ScannedLine, Strip


def line(text, number=1, file="scan.txt", rivals=None):
    return ScannedLine(Position(file, number, text=text), rivals or {})


def printed(text, **options):
    """On a strip of 50 columns, from the fifth on."""
    png = io.BytesIO()
    Image.new("1", (500, 16)).save(png, "PNG")
    spans = tuple(((4 + i) / 50, (5 + i) / 50) for i in range(len(text)))
    return line(text, **options)._replace(strip=Strip(png.getvalue(), spans))


def card(text, rivals=None, **fields):
    return ReviewEntry(*text.split(" ", 1), (line(text, rivals=rivals),), **fields)


def page_of(*entries):
    return review_page("Review", entries, [])


def words(html):
    return unescape(re.sub(r"<[^>]*>", "", html))


def rows(html, kind):
    return [words(row) for row in re.findall(rf'<pre class="{kind}".*?</pre>', html)]


def test_doubts_come_first_and_then_the_numbers_likeliest_to_be_wrong():
    html = page_of(
        card("NOTE OF 1968"),
        card("A Y1.K=X2.K"),
        ReviewEntry("", "", (line("- 31 -"),), reasons=("a page number",)),
        card("C A=1"),
        card("C B=10", rivals={5: {"O": 0.4, "8": 0.001}}),
        card("A Z.K=Y1.K", reasons=("a comma is read as a point",)),
        card("C E=5", reasons=("S is read as 5",)),
        card("C D=3", rivals={4: {"8": 0.2}}),
        ReviewEntry("", "", (line("T ~~"),), doubts=("this is no card",)),
        card("C F=7", reasons=("Cc is read as C",), doubts=("F is defined twice",)),
    )
    parts = re.findall(r'<(section|details) id="(.*?)">(.*?)</\1>', html, re.DOTALL)
    assert [(tag, name, rows(body, "read")) for tag, name, body in parts] == [
        ("section", "in-doubt", ["T ~~", "C F=7"]),
        ("section", "numbers", ["C D=3", "C E=5", "C A=1", "C B=10"]),
        ("section", "other-repairs", ["A Z.K=Y1.K"]),
        ("details", "set-aside", ["- 31 -"]),
        ("details", "the-rest", ["NOTE OF 1968", "A Y1.K=X2.K"]),
    ]
    assert re.findall(r'href="#(.*?)"', html) == [name for _, name, _ in parts]
    assert html.count('type="checkbox"') == 10
    assert "Cards: 9. In doubt: 2. Repaired: 2." in html
    assert "of 7 ticked" in html


def test_a_card_stands_in_line_beneath_its_strip_with_its_changes_highlighted():
    read = printed("2.1   C     BN=.O4", number=7, file="book.pdf (page 21)")
    html = page_of(ReviewEntry("C", "BN=.04", (read,), ("`O` is read as `0`",), places=frozenset({(0, 16)})))
    assert html.count(base64.b64encode(read.strip.png).decode()) == 1
    assert "book.pdf (page 21), line 7" in html
    assert '<div class="strip" style="width:50.00ch">' in html
    assert re.findall(r'<mark style="(.*?)"', html) == ["left:40.00%;width:2.00%"]
    assert 'style="margin-left:10.00ch">C     BN=<b>.04</b></pre>' in html
    assert 'style="margin-left:4.00ch">2.1   C     BN=.<mark>O</mark>4</pre>' in html
    assert "<code>O</code> is read as <code>0</code>" in html


def test_a_continued_card_is_cut_where_its_lines_are():
    lines = (
        printed("T", number=49, file="a (page 1)"),
        printed("      YT=1/2.5/   TABLE OF Y", number=50, file="a (page 1)"),
        printed("X     3/4.S", number=2, file="a (page 2)"),
    )
    html = page_of(ReviewEntry("T", "YT=1/2.5/3/4.5", lines, places=frozenset({(2, 10)})))
    assert rows(html, "card") == ["T     YT=1/2.5/", "3/4.5"]
    assert "X     3/4.<mark>S</mark>" in html
    assert "a (page 1), lines 49 to 50; a (page 2), line 2" in html


@pytest.mark.parametrize("texts", [[], [""], ["~"], ["=1", "A", "=1/2"], ["YT=1/" + "2/" * 300, "?"]])
@pytest.mark.parametrize("read", [line, printed])
def test_the_whole_statement_is_shown_however_little_it_resembles_its_lines(texts, read):
    statement = "YT=1/" + "2/" * 400 + "3"
    shown = rows(page_of(ReviewEntry("T", statement, tuple(map(read, texts)))), "card")
    assert "".join(shown).split() == ["T", statement]


def test_a_card_with_no_statement_shows_its_type():
    assert rows(page_of(ReviewEntry("MEND", "", (printed("MENO"),))), "card") == ["MEND "]


def test_second_choices_are_given_for_the_digits_of_the_statement_alone():
    rivals = {0: {"7": 0.4}, 7: {"7": 0.4}, 9: {"5": 0.1, "8": 0.3, "B": 0.4}, 10: {"": 0.2}, 17: {"8": 0.4}}
    rivals[12] = {"1": 0.3}
    html = page_of(ReviewEntry("C", "A1=3.5", (printed("1  C  A1=3.5  IN 3 DAYS", rivals=rivals),)))
    assert [words(choice) for choice in re.findall("<p>the highlighted (.*?)</p>", html)] == [
        "3 may be 8",
        ". may be a speck",
        "blank may be 1",
    ]
    assert rows(html, "read") == ["1  C  A1=3.5  IN 3 DAYS"]
    assert html.count("<mark style") == 3


@pytest.mark.parametrize(
    ("statement", "numbers"),
    [
        ("X1.K=2.5E-3*Y2.K+.5", ["2.5E-3", ".5"]),
        ("S.K=TABHL(T1,$A1.K,-1,20.,1E6)", ["1", "20.", "1E6"]),
    ],
)
def test_numbers_are_bold_and_the_digits_of_names_are_not(statement, numbers):
    assert re.findall("<b>(.*?)</b>", page_of(card(f"A {statement}"))) == numbers


def test_whatever_was_read_stays_text():
    def page(text):
        entry = ReviewEntry(
            text, text, (line(text, file=text),), (text,), (text,), (text,), frozenset({(0, 0)})
        )
        return review_page(text, [entry], [text])

    html = page('<script src="x">&amp;\x1b\u202e\ud800')
    assert re.findall(r"</?\w+", html) == re.findall(r"</?\w+", page("PLAIN"))
    # The title twice, the note, the file, the line, the type, the statement, and the three remarks.
    assert words(html).count('<script src="x">&amp;???') == 10
