"""What the reader tells of each variable besides its equation."""

import pytest
from helpers import errors, text_of

from dynamo.read.deck.deck import Deck


def flat(cards):
    return Deck(text_of(cards), "m.dyn").scenario(0).model


def elements(model):
    return {v.name: (v.array, v.index) for v in model.variables.values() if v.array or v.index}


def test_elements_of_arrays_and_tables_know_their_places():
    model = flat("FOR I=0,1; FOR J=3,3; A X.K(I,J)=TABHL(YT,TIME.K,0,1,1); T YT=4/5; A Z.K=X.K(0,3)")
    assert elements(model) == {
        "X(0,3)": ("X", (0, 3)),
        "X(1,3)": ("X", (1, 3)),
        "YT(1)": ("YT", (1,)),
        "YT(2)": ("YT", (2,)),
    }


def test_cars_are_the_elements_of_their_train():
    model = flat("B TR=BOXLIN(2,1)  Orders (CRATES); C TR*=1/2; L TR*1.K=TR*1.J+DT")
    assert elements(model) == {"TR*1": ("TR", (1,)), "TR*2": ("TR", (2,))}
    assert model.variables["TR*2"].units == "CRATES"


def test_what_is_hidden_in_an_element_is_no_element_and_has_no_units():
    model = flat("FOR I=1,1; R F.KL(I)=DELAY3(1,6)  Flow (MEN/DAY); A X.K=F.JK(1)")
    assert len([v for v in model.variables.values() if v.owner == "F(1)"]) == 4
    assert elements(model) == {"F(1)": ("F", (1,))}
    assert {v.name: v.units for v in model.variables.values() if v.units} == {"F(1)": "MEN/DAY"}


def test_row_given_to_a_macro_stays_part_of_its_array():
    macro = "MACRO M(V); T $W=1/2; A M.K=SCLPRD(V,1,2,$W,1); MEND"
    model = flat(f"{macro}; T A(7,*)=1/2; A X.K=M(A(7,*))")
    assert elements(model) == {"A(7,1)": ("A", (7, 1)), "A(7,2)": ("A", (7, 2))}
    assert model.arrays == {"A": ("A(7,1)", "A(7,2)")}


def test_units_are_the_brackets_at_either_end_of_a_comment():
    model = flat(
        "L S.K=S.J+DT*P; N S=0  Stock ( TONS ); C P=1  (TONS/YEAR) Production; C Q=2  Rate (net) of loss; "
        "T YT=1/2  Yield (1/YEAR); A Y.K=TABHL(YT,Q,0,1,1)"
    )
    units = {v.name: v.units for v in model.variables.values() if v.units}
    assert units == {"S": "TONS", "P": "TONS/YEAR", "YT(1)": "1/YEAR", "YT(2)": "1/YEAR"}
    assert model.variables["S"].comment == "Stock ( TONS )"


def test_hidden_level_in_a_car_is_not_taken_for_a_stray_car():
    train = "B TR=BOXLIN(2,1); C TR*=0/0; A TR*1.K=SMOOTH(TIME.K,2)"
    assert not Deck(text_of(train), "m.dyn").warnings
    (warning,) = Deck(text_of(f"{train}; A TR*3.K=1"), "m.dyn").warnings
    assert warning.message.startswith("TR*3 is no car of a train")


@pytest.mark.parametrize(
    "cards",
    [
        "A LONGNAME.K=SMOOTH(1,2); A Y.K=LONGNAME1.K",
        "A LONGNAME.K=SMOOTH(1,2); PRINT LONGNAME1",
        "R LONGNAME.KL=1; A Y.K=LONGNAME.JK; PRINT LONGNAMEJK",
        "MACRO M(P); T $T=1/2; A M.K=SUM($T); MEND; A LONGNAME.K=M(1); A Y.K=SUM(LONGNAME1)",
        "MACRO M(P); T $T=1/2; A M.K=SUM($T); MEND; A LONGNAME.K=M(1); A Y.K=LONGNAME1(2)",
    ],
)
def test_no_hidden_name_is_suggested(cards):
    (error,) = errors(cards)
    assert "undefined" in error.message
    assert "#" not in error.message
    assert ".JK" not in error.message


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("A $A.K=P.K; A M.K=$A", "$A is an auxiliary, so here it is read as $A.K; write that"),
        ("A $A.K(1)=P.K; A M.K=$A.J(1)", "$A(1) is an auxiliary, so here it is read as $A.K(1); write that"),
        ("C $A=1; A M.K=$A.K", "$A is a constant and takes no timescript; write $A"),
    ],
)
def test_advice_in_a_macro_names_its_variable_as_the_macro_does(body, message):
    (warning,) = Deck(text_of(f"MACRO M(P); {body}; MEND; FOR I=1,2; A X.K(I)=M(1)"), "m.dyn").warnings
    assert warning.message == message


def test_fault_in_a_macro_is_reported_once_however_often_it_is_called():
    (error,) = errors("MACRO M(P); A M.K=1; A M.K=2; MEND; FOR I=1,9; A X.K(I)=M(1)")
    assert error.message == "M is defined twice, here and on line 2; remove or rename one"
