"""The repair reads the compiler's messages. Each pattern is held here to a real one, in both interfaces."""

from contextlib import nullcontext

import pytest
from helpers import text_of

import dynamo
from dynamo.ir.interface import command_line
from dynamo.scans import compiler_messages
from dynamo.scans.checks.audit import compiler_faults

DAMAGED = {
    "looks like the rest": "A Y.K=TIME.K +2",
    "operator was lost": "A Y.K=(TIME.K)^; (2)",
    "only a number": "A Y.K=1; 31",
    "nothing follows": "A Y.K=G; C G=1,",
    "never used": "A Y.K=1; T YT=1/2",
    "read as a comment": "A Y.K=1\n  CC P=2",
    "joined to the": "A Y.K=TABHL(YT,TIME.K,0,1,1); T YT=1/2; X 5",
}


@pytest.fixture(autouse=True, params=["python", "shell"])
def interface(request):
    with command_line({}) if request.param == "shell" else nullcontext():
        yield


def fault_in(cards):
    [fault] = compiler_faults(text_of(cards), "m.dyn")
    return fault


@pytest.mark.parametrize("sign", compiler_messages.SIGNS_OF_DAMAGE)
def test_each_sign_of_damage_is_in_a_warning(sign):
    fault = fault_in(DAMAGED[sign])
    assert fault.severity == "warning"
    assert sign in fault.message


def test_loose_usage_is_no_damage():
    deck = text_of("A Y.K=2*X; A X.K=1")
    assert dynamo.loads(deck).warnings
    assert compiler_faults(deck, "m.dyn") == []


@pytest.mark.parametrize(
    ("cards", "name"),
    [("A Y.K=G", "G"), ("A Y.K=1; SPEC DT=1", "LENGTH"), ("L Y.K=Y.J+DT", "Y"), ("A Y.K=1; A Y.K=2", None)],
)
def test_name_that_lacks_a_card(cards, name):
    assert compiler_messages.name_that_lacks_a_card(fault_in(cards).message) == name


@pytest.mark.parametrize(("cards", "table"), [("A Y.K=1; T YT=1/2", "YT"), ("A Y.K=G", None)])
def test_unused_table(cards, table):
    assert compiler_messages.unused_table(fault_in(cards).message) == table


@pytest.mark.parametrize(
    ("cards", "are_two"),
    [("A Y.K=1; A Y.K=2", True), ("L Y.K=Y.J+DT; N Y=1; N Y=2", True), ("A Y.K=G", False)],
)
def test_two_cards_for_one_name(cards, are_two):
    assert compiler_messages.tells_of_two_cards(fault_in(cards).message) is are_two


@pytest.mark.parametrize(
    ("cards", "cut", "end"),
    [
        ("A Y.K=1; A Y.K=2", "line 1", "Y is defined twice; remove or rename one"),
        ("A Y.K=TABHL(YT,TIME.K,0,2,1); T YT=1/2", "line 1", "3 values are needed and 2 given"),
        ("A Y.K=1; 31; 32", "line 3", "put X before it"),
        ("A Y.K=TIME.K +2", "dynamo", "; remove the blanks"),
        ("A Y.K=TIME.K+ 2", "dynamo", "; remove the blanks"),
    ],
)
def test_message_loses_what_means_nothing_beside_the_scan(cards, cut, end):
    message = fault_in(cards).message
    reworded = compiler_messages.reworded_for_scan(message)
    assert cut in message
    assert cut not in reworded
    assert reworded.endswith(end)


def test_suggestion_and_advice_can_be_left_out():
    misspelt, unclosed = fault_in("A Y.K=GAOL; C GOAL=1").message, fault_in("A Y.K=(1").message
    assert "GOAL" in misspelt
    assert compiler_messages.without_suggestion(misspelt) == "GAOL is undefined"
    assert "add the `)`" in unclosed
    assert compiler_messages.without_advice(unclosed) == "this bracket is unclosed"
