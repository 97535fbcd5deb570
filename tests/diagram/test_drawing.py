"""Where the symbols of a diagram are put."""

import math
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import model

from dynamo.diagram.drawing import draw
from dynamo.diagram.layout import arrange
from dynamo.diagram.sketch import Arrow, Pipe, sketch_of


def sketch(cards):
    return sketch_of(model(cards)._case().model)


def test_delay_is_drawn_as_an_arrow_through_it():
    found = sketch("L S.K=S.J+DT*(IN.JK-OUT.JK); N S=0; R IN.KL=G; R OUT.KL=DELAY3(IN.JK,T); C G=1/T=6")
    assert found.roles == {"S": "stock", "IN": "flow", "OUT": "flow", "G": "constant", "T": "constant"}
    assert found.pipes == {"IN": Pipe(sink="S"), "OUT": Pipe(source="S")}
    assert found.arrows == [Arrow("G", "IN"), Arrow("IN", "OUT"), Arrow("T", "OUT")]


def test_links_are_about_one_long_and_separate_parts_stand_apart():
    places = arrange("ABCDEXY", [*pairwise("ABCDE"), ("Y", "X")])
    assert [math.dist(places[a], places[b]) for a, b in pairwise("ABCDE")] == pytest.approx([1] * 4, abs=0.15)
    assert math.dist(places["A"], places["E"]) > 3.5
    assert min(math.dist(places[a], places[b]) for a, b in combinations(places, 2)) > 0.85


def test_chain_is_one_row_from_its_head_whatever_the_order_of_the_cards():
    cards = "L B.K=B.J+DT*(ON.JK-OUT.JK); L A.K=A.J+DT*(IN.JK-ON.JK); N A=1; N B=1; "
    places = draw(sketch(cards + "R IN.KL=1; R ON.KL=A.K; R OUT.KL=B.K")).places
    assert sorted(places, key=places.get) == ["IN", "A", "ON", "B", "OUT"]
    assert len({place.y for place in places.values()}) == 1


def test_side_flows_stand_straight_above_and_below_their_stock():
    cards = "L S.K=S.J+DT*(A.JK-B.JK-C.JK+D.JK); N S=1; R A.KL=1; R B.KL=S.K; R C.KL=S.K; R D.KL=2"
    root = ElementTree.fromstring(model(cards).export("xmile").text)
    at = {
        e.get("name"): [
            float(e.get(axis)) + float(e.get(size, 0)) / 2 for axis, size in (("x", "width"), ("y", "height"))
        ]
        for e in root.iter()
        if e.get("name") and e.get("x")
    }
    sides = {tuple(np.sign(np.subtract(at[flow], at["S"]))) for flow in "ABCD"}
    assert sides == {(-1, 0), (1, 0), (0, -1), (0, 1)}
