"""Reading a listing from a PDF or an image."""

import pytest
from typesetting import digital_pdf, file_of, typeset

from dynamo.scans.pages import read_pages

LISTING = """\
1    L  POND.K=POND.J+(DT)(RAIN.JK-LEAK.JK)
1.1  N  POND=2500     WATER HELD
2    R  LEAK.KL=POND.K/48.75
"""


@pytest.mark.parametrize("make", [digital_pdf, lambda listing: file_of(typeset(listing), "PDF")])
def test_lines_keep_their_columns(make):
    lines = read_pages(make(LISTING), "pond.pdf")
    assert [line.text for line in lines[1:]] == LISTING.splitlines()
