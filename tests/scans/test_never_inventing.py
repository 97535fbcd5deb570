"""A wrong model that runs is worse than a gap: whatever `port` gives is the true model, or is marked."""

import io
import pickle
import re

import pytest
from damage import cards_of, garbled, is_honest
from decks import HEALTHY, SHOP
from helpers import random_deck, shared, text_of

import dynamo
from dynamo.ir.diagnostics import Position
from dynamo.read.bundled import bundled
from dynamo.scans.characters import edits, flaws, mending
from dynamo.scans.checks import audit
from dynamo.scans.drafts import glyphs, lexicon
from dynamo.scans.pipeline import port_lines
from dynamo.scans.transcript import ScannedLine

HERD = """1    L  HERD.K=HERD.J+(DT)(BR.JK-DR.JK)
1.1  N  HERD=HERDI
1.2  C  HERDI=2.1E3
2    R  BR.KL=(HERD.K)(BN)(BRM.K)
2.1  C  BN=.04
3    A  BRM.K=TABHL(BRMT,HERD.K/HERDI,0,2,1)
3.1  T  BRMT=1.5/1/.27
4    R  DR.KL=(HERD.K)(DN)(DRM.K)
4.1  C  DN=.03,AMP=10,
     X  PER=5
5    A  DRM.K=TABHL(DRMT,HERD.K/HERDI,0,2,1)+SIN(TIME.K/PER)/AMP
5.1  T  DRMT=.5/1/3
     SPEC DT=1/LENGTH=10
     RUN BASE
6    C  BN=.05
     T  DRMT=1/2/3
     RUN FERTILE
"""


def port(cards):
    return dynamo.repair(text_of(cards))


def changed(deck, *pairs):
    for printed, read in zip(pairs[::2], pairs[1::2]):
        assert printed in deck
        deck = deck.replace(printed, read, 1)
    return deck


def said(ported):
    return " ".join(doubt.message for doubt in ported.unresolved)


@pytest.mark.parametrize(
    "pairs",
    [
        ("2.1  C ", "2.1  Cc"),
        ("2.1  C ", "2.1  ¢ "),
        ("2.1  C ", "Zouk (e"),
        ("2.1  C ", "aks} 6 al   (G:  "),
        ("1    L ", ":  1    IL"),
        ("1.1  N ", "1,1  GN"),
        ("3.1  T ", "3.1  7 "),
        ("3.1  T ", "3.1  x "),
        ("3.1  T ", "3.1  = "),
        ("3.1  T ", "3.1  l "),
        ("2.1  C ", "2.1  S "),
        ("1    L ", "1    A "),
        ("BN=.04", "-BN=.04       :     ‘", "HERDI=2.1E3", "HERDI=2.1E3 .        :"),
        ("     X  PER", "     4  PER"),
        ("     X  PER", "     Xx  :   PER"),
        ("     X  PER", "- 1.-\n212    Appendix B: Equations\n        PER"),
        ("(BN)(BRM.K)", "(BN) (BRM. K)"),
        ("(BN)(BRM.K)", "(BN)\n        (BRM.K)"),
        ("(BN)(BRM.K)", "(BN)(BRM.K)\n-1.-\nPAGE 2    FILE HERD   01/03/68"),
        ("(BR.JK-DR.JK)", "(BR,.JK-DR.IK)"),
        ("HERD.J+", "HERD.J3+"),
        ("HERD.J+", "HERD.d+"),
        ("(HERD.K)(BN)", "(HERD.)(BN)"),
        ("HERD.K/HERDI,0", "HERD : K/HERDI,@"),
        ("BRM.K=", "BRM. K-"),
        ("/LENGTH=", "/LENGTH-"),
        ("N  HERD=", "N H ERD="),
        ("2    R ", "²R "),
        ("2    R ", "N TE *******\n2    R "),
        ("     RUN FERTILE", "12/21/26, 2:05 PM\n     RUN FERTILE"),
        ("(BN)(BRM.K)", "(BN){(BRM.K)"),
        ("HERDI=2", "HERD1i=2"),
        ("SPEC DT=1/LENGTH", "5PEC DT=1/LENGITH"),
        ("1.1  N  HERD=HERDI\n", "", "DR.JK)\n", "DR.JK) N HERD=HERDI\n"),
        ("BN=.04", "BN=.04\n(FRACTION/YEAR)"),
    ],
)
def test_only_reading_that_fits_is_no_guess(pairs):
    ported = dynamo.repair(changed(HERD, *pairs))
    assert (cards_of(ported.text), said(ported)) == (cards_of(HERD), "")


@pytest.mark.parametrize(
    ("pairs", "never"),
    [
        (("BRMT=1.5/1/.27", "8#%T ~1,5 1/:2?"), "TABHL(DRMT,HERD.K/HERDI,0,2,1)\n"),
        (("3.1  T  BRMT=1.5/1/.27\n", "", "2.1  C ", "2.1  Cc", "1.1  N ", "1.1  oN"), "BRM.K=TABHL(DRMT"),
        (("2.1  C  BN=.04\n", ""), "(HERD.K)(DN)(BRM.K)"),
        (("2.1E3", "2.1B3"), "HERDI=2.183"),
        (("2.1E3", "2.1D3"), "HERDI=2.103"),
        (("1/.27", "1/ 27"), None),
        (("1/.27", "1/027", "2.1  C ", "2.1  Cc"), None),
        (("1/.27", "1/°27"), None),
        (("1.5/1/", "1:.5/1/"), None),
        (("1.5/1/.27", "[1.5, 1, 2]"), "*"),
        (("AMP=10,\n     X  PER=5", "PER=5,AMP=10,\n4"), "10.4"),
        (("AMP=10,\n     X  PER=5", "PER=5,AMP=10\n     X  4"), None),
        (("6    C  BN=.05", "6    Cc BN2.05"), "BN=2"),
        (("6    C  BN=.05", "BN-05 °"), None),
        (("6    C  BN=.05", "(3 BNs.05"), None),
        (("     T  DRMT=1/2/3", "     *  DRMT=1/2/3"), None),
        (("(BN)(BRM.K)", "(BN)\n-4\n"), None),
        (("(HERD.K)(BN)(BRM.K)", "(HERD.K)(BRM.K) (BX)", "2.1  C ", "2.1  Cc"), None),
        (("/PER)/AMP", "/PER)“AMP"), None),
        (("/PER)/AMP", "/PER) AMP"), None),
        (("/PER)/AMP", "/PER"), None),
        (("HERD=HERDI", "HERD=HERD]"), None),
        (("(BN)(BRM.K)", "(BRM.K) BN)"), None),
        (("+SIN(", "+1tSIN("), None),
        (("+SIN(", "+SIN$("), None),
        (("(HERD.K)(BN)", "HERD.Kx(BN)"), None),
        (("6    C  BN=.05", "ce BNe5"), None),
        (("BN=.04", "BN=.04     :", "=HERDI", "=HERDI     :", "AMP=10", "AMP=1@0"), None),
        (("BN=.04", "BN=.04     :", "=HERDI", "=HERDI     :", "6    C  BN", ". *6. C BN"), None),
        (("(HERD.K)(BN)", "HERD.K*.(BN)"), "**"),
        (("BN=.04", "BN= 4"), None),
        (("-DR.JK)", "-DR."), None),
        (("=2.1E3", "=$500"), "5500"),
        (("=2.1E3", "=10^{3}"), "103"),
        (("6    C  BN=.05", "C BN .05"), None),
        (("RUN BASE", "RON BASE"), None),
        (("RUN BASE", "RUN BASE\nWe also tried\nDN=.5 in a run that is not shown here."), "DN=.5"),
        (("1    L ", "C ^\nLENG\n1    L "), None),
        (("     SPEC", "454  Y.K=STEP(1,2)\n6N  Y=5\n     SPEC"), None),
        (("HERD.J+", "HERD,0+"), "HERD*0"),
        (("DR.KL=(HERD.K)(DN)", "DR.KL=(HERD.K)(SS)"), "(55)"),
        (("4    R  DR.KL=(HERD.K)(DN)(DRM.K)\n4.1", "4.1", "-DR.JK", "", "2.1  C ", "2.1  Cc"), None),
    ],
)
def test_guess_or_gap_is_marked(pairs, never):
    ported = dynamo.repair(changed(HERD, *pairs))
    assert ported.unresolved
    assert ported.text.count("NOTE  ??? UNRESOLVED") == len(ported.unresolved)
    statements = "".join(f"{statement}\n" for type_, statement in cards_of(ported.text) if type_ in "LRACT")
    assert never is None or never not in statements


@pytest.mark.parametrize(
    "cards",
    [
        "A Y.K=1; C ITIME=3; C TIMER=4",
        "A Y.K=G*LIFE; C G=1; C LIFE=2; RUN A; C G=.2     C LIFE=30 WAS TRIED TOO; RUN B",
        "A Y.K=TABHL(Q,TIME.K,0,2,1); * Q=1/2/3; T Q=2/3/4",
        "A Y.K=G*LIFE; C G=1     START, AS N TIME=1900 IN WORLD2; C LIFE=2; RUN WITH G=.2 AND C LIFE=30",
        "A Y.K=G; C G=1; RUN A; cp G=2; Run High growth rate; NOTE TRY ONE OF; X G=.4",
        "A Y.K=TIME.K--2   RATE OF R&D; X   AS A SHARE OF Y.K; * TIME.K; A Z.K=Y.K",
    ],
)
def test_sound_cards_stay_as_they_are_beside_a_fault_too(cards):
    deck = text_of(f"C     P=10; {cards}")
    assert dynamo.repair(deck) == (dynamo.tidy(deck), [], [])
    ported = dynamo.repair(deck.replace("P=10", "P=1O"))
    assert (ported.text, ported.unresolved) == (dynamo.tidy(deck), [])


@pytest.mark.parametrize("rest", ["-DECAY", "-1.5", "*DECAY"])
def test_short_continuation_that_lost_its_x_is_no_page_number(rest):
    ported = port(f"A     Y.K=TIME.K*DECAY\n      {rest}; PAGE 2; C DECAY=1")
    assert ("A", f"Y.K=TIME.K*DECAY{rest}") in cards_of(ported.text)


def test_name_of_a_file_is_no_listing():
    with pytest.raises(dynamo.DynamoError, match="pathlib"):
        dynamo.repair("book.pdf")


@pytest.mark.parametrize(
    "listing", [None, io.StringIO(SHOP), SHOP.splitlines()], ids=["none", "file", "lines"]
)
def test_listing_of_another_type_is_refused(listing):
    with pytest.raises(dynamo.DynamoError, match=f"not {type(listing).__name__}"):
        dynamo.repair(listing)


def test_lost_closing_bracket_is_a_guess_only_if_something_is_left_unread():
    assert port("A Y.K=MAX(TIME.K,G; C G=1").unresolved == []
    assert "nothing reads H" in said(port("A Y.K=MAX(TIME.K,G; C G=1; C H=2"))


def test_both_cards_that_define_one_name_are_marked():
    assert [doubt.position.line for doubt in port("A R4.K=1; A R4.K=2").unresolved] == [1, 2]


def test_one_of_a_series_of_names_is_only_guessed():
    ported = port("Cc RATE5=1; Cc RATE8=2; A Y.K=RATE5+RATE8; A Z.K=RATES; PRINT Y,Z")
    assert "RATES is read as RATE5, which is a guess" in said(ported)


def test_two_spellings_are_not_swapped_for_ever():
    ported = port("5 20A 1S.K=B.K/SS; 6 21R SH.KL=(1/SAT)(CIS.K-S.K)")
    assert "SS is undefined" in said(ported)


def test_comment_within_a_continued_statement_stays_one():
    ported = port("A Y.K=2+      10; X TIME.K")
    assert (ported.unresolved, list(dynamo.loads(ported.text).run()["Y"][:2])) == ([], [2, 3])


def test_misread_name_does_not_cut_its_statement_short():
    scan = "A Y.K = (A + B) / SlZE; C A=6; C B=2"
    ported = port(f"{scan}; C SIZE=4")
    assert (ported.unresolved, dynamo.loads(ported.text).run()["Y"][0]) == ([], 2)
    assert "SLZE is undefined" in said(port(scan))


def test_missing_constant_is_not_replaced_by_a_like_name():
    ported = port("L TANK.K=TANK.J+(DT/TANKT)(GOAL-TANK.J); N TANK=2; C GOAL=10")
    assert "TANKT is undefined" in said(ported)
    assert "(DT/TANKT)" in ported.text


def test_number_that_is_a_constant_in_look_alikes():
    ported = port("A Y.K=TIME.K/1070; C IO70=7")
    assert ("A", "Y.K=TIME.K/IO70") in cards_of(ported.text)
    assert "1070 is taken for the constant IO70" in said(ported)


def test_cards_pasted_as_one_line():
    ported = dynamo.repair(SHOP.replace("\n", " "))
    assert (cards_of(ported.text), ported.unresolved) == (cards_of(SHOP), [])


def test_listing_of_the_documentor():
    ported = dynamo.repair(
        """POP.K=POP.J+(DT)(BR.JK)                 1, L
POP=100                                 1.1, N
     POP   - POPULATION
               (PEOPLE)
     BR    - BIRTH RATE (PEOPLE/YEAR)

BR.KL=(POP.K)(CLIP(BN,0,                2, R
  5,TIME.K))
BN=.04                                  C,2.1
     BN    - BIRTHS NORMAL
DT=1                                    2.2, C
LENGTH=2                                2.3, C
"""
    )
    assert ported.unresolved == []
    assert ported.text.startswith("1    L     POP.K=")
    assert list(dynamo.loads(ported.text).run()["POP"]) == pytest.approx([100, 104, 108.16])


def test_misread_equation_number_is_restored_from_the_run():
    ported = dynamo.repair(changed(HERD, "2.1  C ", "Zl   Cc", "4    R", "41   R"))
    assert ported.text == dynamo.tidy(HERD)


@pytest.mark.parametrize(
    ("numbers", "marked"), [([1, 2, 3, 4, 5, 6, 8], [7]), ([1, 3], []), ([1, 3, 5, 7, 9], [])]
)
def test_jump_in_a_steady_run_of_numbers_is_marked(numbers, marked):
    ported = port("; ".join(f"{number}  A  V{number}.K = TIME,K" for number in numbers))
    assert [doubt.position.line for doubt in ported.unresolved] == marked


def test_prose_around_a_listing_is_kept_as_notes():
    before = "Run the model as it is given below. A reader who\nplots the stock will see that it settles.\n\n"
    ported = dynamo.repair(f"{before}{SHOP}\nFor the reasons given above, the goal is never met.\n")
    assert (cards_of(ported.text, kept={"RUN"}), ported.unresolved) == (cards_of(SHOP), [])
    assert "NOTE  plots the stock" in ported.text


def read_with(deck, printed, read, rivals):
    """As a reader of pages gives it, with rivals for the first character of what it misread."""
    texts = changed(deck, printed, read).splitlines()
    lines = [
        ScannedLine(
            Position("p.pdf (page 3)", number, 1, text), {text.index(read): rivals} if read in text else {}
        )
        for number, text in enumerate(texts, 1)
    ]
    return port_lines(lines, "p.pdf")


@pytest.mark.parametrize(
    ("printed", "read", "rivals"),
    [("0,2,.5)", "9,2,.5)", {"0": 0.05}), ("PACE*", "WACE*", {"P": 0.3}), ("-SELL", "=SELL", {"-": 0.4})],
)
def test_second_choice_is_taken_where_the_deck_calls_for_it(printed, read, rivals):
    ported = read_with(SHOP, printed, read, rivals)
    assert (cards_of(ported.text), said(ported)) == (cards_of(SHOP), "")


@pytest.mark.parametrize(
    ("printed", "rivals", "candidate"),
    [
        ("5\n", {"6": 0.3}, "PACE=10.6"),
        (".5,EXP", {"": 0.2}, "STOCK.K/15,"),
        ("-STOCK", {"+": 0.2}, "GOAL+STOCK"),
    ],
)
def test_second_choice_that_fits_as_well_is_marked(printed, rivals, candidate):
    deck = SHOP.replace("10.5\n", "10.5 UNITS\n")
    printed = printed.replace("\n", " UNITS")
    ported = read_with(deck, printed, printed, rivals)
    assert cards_of(ported.text) == cards_of(SHOP)
    assert len(ported.unresolved) == 1
    assert candidate in said(ported)
    assert "of page 3)" in ported.text


def test_empty_cell_within_a_statement_is_marked():
    ported = read_with(SHOP, "(DT)(MAKE", "(DT) (MAKE", {"C": 0.01})
    assert "may have faded from the blank before `(`" in said(ported)


def test_undefined_name_keeps_a_letter_that_may_be_a_speck():
    deck = SHOP.replace("C     PACE=10.5", "C     ACT=10.5")
    assert "MAKE.KL=PACE*" in read_with(deck, "PACE*", "PACE*", {"": 0.1}).text


def test_faded_letter_is_not_dropped_from_every_card():
    ported = read_with(HERD.replace("DRM", "DRPM"), "(DRPM.K)", "(D.PM.K)", {})
    assert ported.unresolved
    assert "DRPM.K=" in ported.text


def test_faint_second_choice_is_not_marked():
    assert read_with(SHOP, "-STOCK", "-STOCK", {"+": 0.05}).unresolved == []


def test_check_against_the_scan_catches_an_invented_digit(monkeypatch):
    def supply_a_digit(card, appraisal):
        index = card.text.find("?")
        return [edits.Edit(index, index + 1, (glyphs.Glyph("7"),), 1.0)] if index >= 0 else []

    monkeypatch.setattr(mending, "_edits", supply_a_digit)
    assert "nothing on the page looks like its `7`" in said(dynamo.repair(SHOP.replace("=100", "=1?0")))


def test_check_against_the_scan_catches_a_lost_character(monkeypatch):
    monkeypatch.setattr(audit.Draft, "remark", lambda draft, row: None)
    assert "cannot account for" in said(dynamo.repair(SHOP.replace("=100", "=lOO  UNITS")))


@pytest.mark.parametrize("seed", range(4))
def test_deck_with_a_card_removed_or_garbled_is_true_or_marked(seed):
    deck = dynamo.tidy([SHOP, HERD, bundled()["workshop"].read_text(), random_deck(1)][seed])
    scans = [garbled(deck, f"{seed} {trial}") for trial in range(20)]
    assert [scan for scan in scans if not is_honest(deck, scan)] == []


@pytest.mark.parametrize("name", [name for name in HEALTHY if "world" not in name])
def test_one_fault_leaves_the_other_cards_of_a_listing_alone(name):
    text = shared(f"{name}.dyn").read_text()
    ported = dynamo.repair(re.sub(r"(?im)^(?=[LA]\s+\w+\.K)", "PRINT ABSENT\n", text, count=1))
    assert [card for card in cards_of(ported.text) if card[1] != "ABSENT"] == cards_of(text)
    assert [doubt.message[:31] for doubt in ported.unresolved] == ["unresolved: ABSENT is undefined"]


def test_work_grows_in_proportion_to_the_listing(monkeypatch):
    calls = []

    def counted(function):
        return lambda *args: calls.append(1) or function(*args)

    monkeypatch.setattr(lexicon, "respelling", counted(glyphs.respelling))
    monkeypatch.setattr(mending, "appraise", counted(flaws.appraise))

    def work(count):
        names = ["".join("AEMUWXYCK"[n * k % 9] for k in (1, 2, 4)) + f"{n:03}" for n in range(count)]
        calls.clear()
        port("; ".join(f"A {name}.K=LOST{n}X*{name}0,K+(TIME.K" for n, name in enumerate(names)))
        return len(calls)

    assert work(32) < 2.5 * work(16)


def test_result_unpacks_pickles_and_has_its_review():
    ported = pickle.loads(pickle.dumps(dynamo.repair(SHOP.replace("=100", "=1?0", 1), name="<b>.txt")))
    text, repairs, unresolved = ported
    assert (repairs, len(unresolved)) == ([], 1)
    assert "as read: N     STOCK=1?0" in text
    assert "Review of &lt;b&gt;.txt" in ported.review()
    assert "PACE" in dynamo.repair(SHOP).review()
