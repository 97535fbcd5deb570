"""Sheets and columns chosen by the user, and the reader's several uses."""

import ast
from dataclasses import replace

import openpyxl
import pytest
from data_files import assert_said
from helpers import model

import dynamo
from dynamo.ir.diagnostics import RequestError
from dynamo.read.data import DataReader, read_constants


def reader(**options):
    return DataReader(model("A Y.K=G; C G=1")._case(None, None).model, **options)


def test_sheet_and_columns_apply_to_whichever_file_has_them(saved, tmp_path):
    book = openpyxl.Workbook()
    for title, value in (("France", 1), ("Italy", 2)):
        sheet = book.create_sheet(title)
        sheet.append(["TIME", "G"])
        sheet.append([0, value])
    book.save(tmp_path / "g.xlsx")
    both = reader(sheet="italy", columns={"real  gdp": "y", "When": "TIME"})
    assert both.drivers(tmp_path / "g.xlsx", hold=False)["G"].values.tolist() == [2]
    with pytest.raises(RequestError, match="no data file has a heading 'real  gdp'"):
        both.finish()
    assert both.observations(saved("Real GDP,When\n5,3\n"))["Y"].times.tolist() == [3]
    assert both.finish() == []


def test_replicates_count_as_observations_but_cannot_drive(saved):
    data = saved("TIME,Y,G\n1,5,2\n0,4,1\n1,6,2\n")
    assert reader().observations(data)["Y"].values.tolist() == [4, 5, 6]
    assert reader().drivers(data, hold=False, but=["Y"])["G"].times.tolist() == [0, 1]
    with pytest.raises(dynamo.DynamoError, match="also the time of line 2"):
        reader().drivers(data, hold=False)


@pytest.mark.parametrize("extension", ["csv", "json", "txt"])
def test_estimates_are_read_as_fit_wrote_them(extension, cli, saved):
    data = saved("TIME,Y\n0,1.5\n1,3.5\n2,5.5\n")
    deck = "A Y.K=A+B*TIME.K; C A=1/B=1"
    cli("fit", "m.dyn", "--observed", data, "--fit", "A,B", "-o", f"fit.{extension}", deck=deck)
    assert read_constants(f"fit.{extension}") == pytest.approx({"A": 1.5, "B": 2})


def test_columns_that_are_not_driven_do_not_count_for_errors(saved):
    data = saved("TIME,Y,G,Y (again)\n0,?,1,1\n,5,,\n1,6,2,1\n")
    assert reader().drivers(data, hold=False, but=["Y"])["G"].values.tolist() == [1, 2]
    assert reader().drivers(saved("TIME,Y\n0,1\n"), hold=False, but=["Y"]) == {}


def test_misspelt_option_is_named(saved):
    with pytest.raises(RequestError, match="no such variable; did you mean TIME"):
        reader(columns={"When": "TIEM"})
    with pytest.raises(
        dynamo.DynamoError, match="no data file has a heading 'Rael GDP'; did you mean 'Real GDP'"
    ):
        reader(columns={"Rael GDP": "Y"}).observations(saved("Year,Real GDP\n2000,1\n"))


def test_table_that_only_a_start_reads_cannot_be_driven(saved):
    with pytest.raises(dynamo.DynamoError, match=r"cannot drive YT\(1\)"):
        model("L X.K=X.J; N X=TABLE(YT,0,0,1,1); T YT=1/2").run(data=saved("TIME,YT(1)\n0,5\n10,6\n"))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("TIME,START\n0,5\n10,6\n", ["only N cards read START"]),
        ("TIME,START\n0,5\n10,5\n", []),
        ("TIME,G,Y\n0,1,1\n10,2,2\n", ["data for G have no effect"]),
        ("TIME,G\n0,1\n10,2\n", []),
        ("TIME,PRTPER\n0,1\n10,2\n", ["no effect on which rows"]),
    ],
)
def test_column_without_effect_says_so(content, said, saved):
    deck = "L X.K=X.J+DT*Y.J; N X=START; A Y.K=SMOOTH(G,2); C START=1/G=1; SPEC DT=1/LENGTH=10/PRTPER=1"
    assert_said(list(map(str, model(deck).run(data=saved(content)).warnings)), said)


def test_fit_reads_two_files_under_their_own_headings(cli, saved, tmp_path):
    book = openpyxl.Workbook()
    for title, scale in (("France", 2), ("Italy", 1)):
        sheet = book.create_sheet(title)
        sheet.append(["Series", "2000Q1", "2000Q2", "2000Q3"])
        sheet.append(["Public spending", scale, 2 * scale, 4 * scale])
    book.save(tmp_path / "data.xlsx")
    observed = saved("DATE,Real GDP\n2000-03-31,3\n2000-06-30,6\n2000-09-30,12\n")
    files = ["--observed", observed, "--data", "data.xlsx", "--sheet", "Italy"]
    names = ["--column", "Real GDP=Y", "--column", "Public spending=G", "--fit", "K"]
    deck = "A Y.K=K*G; C K=1/G=0; N TIME=2000; SPEC DT=.25/LENGTH=2000.5"
    outcome = cli("fit", "m.dyn", *files, *names, "--format", "csv", deck=deck)
    assert float(outcome.rows[0]["estimate"]) == pytest.approx(3)
    assert "warning" not in outcome.err


def test_advice_is_what_each_interface_takes(cli, saved):
    deck, data = "A Y.K=G; C G=1", saved('TIME,"Pipes of 2"" (Größe)"\n0,5\n')
    with pytest.raises(dynamo.DynamoError) as caught:
        model(deck).run(data=data)
    advice = str(caught.value).partition("as with columns=")[2].splitlines()[0]
    assert model(deck).run(data=data, columns=ast.literal_eval(advice.replace("NAME", "G")))["Y"][0] == 5
    err = cli("run", "m.dyn", "--data", saved("TIME,Pipes\n0,5\n"), deck=deck).err
    assert 'give one its name, as with --column "Pipes=NAME"' in err


def test_hold_without_data_gets_a_warning():
    idle = reader()
    assert (idle.drivers(None, hold=False), idle.finish()) == ({}, [])
    assert idle.drivers(None, hold=True) == {}
    assert [warning.message for warning in idle.finish()] == ["there are no data to hold; give data= too"]


def test_headings_are_found_by_a_variable_s_spelling(saved):
    flat = model("A Y.K=G; C G=1")._case(None, None).model
    spelt = replace(
        flat, variables={**flat.variables, "G": replace(flat.variables["G"], spelling="Public spending")}
    )
    assert list(DataReader(spelt).observations(saved("TIME,public spending (EUR)\n0,5\n"))) == ["G"]
    picking = DataReader(spelt, columns={"Outlay": "Public Spending"})
    assert list(picking.observations(saved("TIME,Outlay\n0,5\n"))) == ["G"]
