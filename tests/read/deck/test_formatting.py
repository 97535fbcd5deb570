"""`fmt`."""

import pytest
from decks import HEALTHY, LOOSE
from helpers import ROOT, random_deck, shared

import dynamo
from dynamo.ir.diagnostics import Log
from dynamo.read.deck.cards import read_cards
from dynamo.read.decoding import deck_lines


def comments_of(text):
    return [card.comment for card in read_cards(deck_lines(text, ""), "", Log())]


def assert_unchanged(text):
    tidy = dynamo.tidy(text)
    assert dynamo.tidy(tidy) == tidy
    assert dynamo.repair(text)[:2] == (tidy, [])
    assert comments_of(tidy) == comments_of(text)
    before, after = dynamo.loads(text), dynamo.loads(tidy)
    assert after.run().to_pandas().equals(before.run().to_pandas())


@pytest.mark.parametrize(
    "name", [*HEALTHY, *(name for name in LOOSE if "world3" not in name), "manual-1963/retail"]
)
def test_sound_listing_keeps_its_meaning_and_its_comments(name):
    assert_unchanged(shared(f"{name}.dyn").read_bytes())


@pytest.mark.parametrize("seed", range(15))
def test_formatting_keeps_the_meaning_of_a_random_model(seed):
    assert_unchanged(random_deck(seed).lower().replace("\n", "  a comment\n", 3))


def test_layout():
    long = "+".join(f"(alpha.k*beta.k/{n}e-3)" for n in range(4))
    assert dynamo.tidy(
        f"note hi\n\n\n12a x.k={long} It's long\nnoise=000000000001\nrun  a b"
    ).splitlines() == [
        "NOTE  hi",
        "",
        "12A   X.K=(ALPHA.K*BETA.K/0E-3)+(ALPHA.K*BETA.K/1E-3)+",
        "X     (ALPHA.K*BETA.K/2E-3)+(ALPHA.K*BETA.K/3E-3)  It's long",
        "NOISE=000000000001",
        "RUN   a b",
    ]


def test_fmt_check(cli):
    assert cli("fmt", "m.dyn", "--check", deck="A X.K=1").status == 1
    assert cli("fmt", "m.dyn", "--in-place").status == cli("fmt", "m.dyn", "--check").status == 0
    assert cli("fmt", "m.dyn", deck="A X.K = 1")[:2] == (1, "")
    assert [path.name for path in (ROOT / "models").glob("*.dyn") if cli("fmt", path, "--check").status] == []
