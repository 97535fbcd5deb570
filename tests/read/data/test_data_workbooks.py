"""Workbooks, each made by a library other than the one that reads it, and the limits on data files."""

import gzip
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from data_files import MODEL, assert_said, read, refusal, sweep_rows
from openpyxl.styles import Font
from openpyxl.utils.datetime import MAC_EPOCH

from dynamo.read.data import DataReader, read_constants
from dynamo.read.data.formats import archives, xlsx

TABLE = [["Year", "GDP"], [2000, 100], [2002, 120]]
OTHER = [["Year", "GDP"], [2000, 1], [2002, 2]]
GDP, OTHER_GDP = {"GDP": {2000: 100, 2002: 120}}, {"GDP": {2000: 1, 2002: 2}}


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def stored(tmp_path):
    def store(book):
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return store


def rewritten(path, member, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old.encode() in members[member]
    members[member] = members[member].replace(old.encode(), new.encode(), 1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_sheet_that_is_read_is_named_if_there_was_a_choice(stored):
    file = stored(workbook(Notes=[["About GDP"], ["Made", 2024]], Italy=TABLE, Spain=OTHER))
    series, warnings = read(file)
    assert series == GDP
    assert_said(warnings, ["the sheet 'Italy' is read, and not 'Spain'; sheet= chooses one"])
    assert read(file, sheet="spain") == (OTHER_GDP, [])
    assert "no data file has a sheet 'Spian'; did you mean 'Spain'?" in refusal(file, sheet="Spian")
    assert read(
        stored(workbook(README=[["GDP", "in billions"], ["Updated", "2024-06-28"]], Annual=TABLE))
    ) == (GDP, [])


def test_hidden_sheet_is_read_only_on_request_or_for_want_of_another(stored):
    fuller = [[*row, cell] for row, cell in zip(OTHER, ["Y", 1, 1])]
    file = stored(workbook(hidden=["old"], old=fuller, new=TABLE))
    series, warnings = read(file)
    assert series == GDP
    assert_said(warnings, [r"'new' is read, and not 'old' \(hidden\)"])
    assert read(file, sheet="old")[0]["GDP"] == OTHER_GDP["GDP"]
    assert_said(
        read(stored(workbook(hidden=["old"], old=TABLE, new=[["x"]])))[1], [r"'old' \(hidden\) is read"]
    )


def test_series_and_runs_each_find_their_sheet(stored):
    runs = [["Case", "TAU", "ROOM"], [1, 5, 6]]
    file = stored(workbook(Runs=runs, Data=TABLE))
    assert read(file) == (GDP, [])
    assert "the sheet 'Runs' does not suit" in refusal(file, sheet="Runs")
    file = stored(workbook(Data=[["TIME", "GDP", "Y", "A"], [0, 1, 2, 3]], Runs=runs, Few=[["TAU"], [7]]))
    assert sweep_rows(file)[0] == {"TAU": [5], "ROOM": [6]}
    both = DataReader(MODEL, sheet="Few")
    assert list(both.rows(file)) == ["TAU"]
    assert list(both.drivers(file, hold=False)) == ["GDP", "Y", "A"]
    assert both.finish() == []


def test_settings_on_two_sheets_are_refused_without_an_option_that_they_lack(stored):
    table = [["constant", "value"], ["TAU", 1]]
    message = refusal(stored(workbook(Old=table, New=table)), read_constants)
    assert "keep one table" in message
    assert "chooses one" not in message


def test_eurostat_workbook(stored):
    head = [["Data extracted on 08/11/2023 17:23:16 from [ESTAT]"], ["Dataset: ", "GDP [nama_10_gdp]"]]
    head += [["Last updated: ", "20/10/2023 23:00"], [], ["Time frequency", None, "Annual"], []]
    body = [["TIME", "2000", None, "2001", None, "2002", None], ["GEO (Labels)"]]
    body += [["Germany", 100, None, ":", None, 120, "p"], ["France", 1, "b", 1.5, None, 2, None], []]
    foot = [["Special value"], [":", "not available"], ["Available flags:"], ["p", "provisional"]]
    file = stored(workbook(Summary=head, **{"Sheet 1": head + body + foot}))
    series, warnings = read(file, columns={"Germany": "GDP"})
    assert series == GDP
    assert_said(warnings, [":10:1: .*'France' matches no variable"])


def with_formulas(path, *formulas):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["TIME", "Y"])
        sheet.write_row(1, 0, [0, 20])
        for i, (formula, *result) in enumerate(formulas, 2):
            sheet.write(i, 0, i)
            sheet.write_formula(i, 1, formula, None, *result)
    return path


def test_formula_counts_only_if_it_was_calculated(tmp_path):
    file = tmp_path / "data.xlsx"
    assert ":3:5: error: for Y, '=B2*2' is a formula that was never calculated" in refusal(
        with_formulas(file, ["=B2*2"])
    )
    assert read(with_formulas(file, ["=B2*2", 40])) == ({"Y": {0: 20, 2: 40}}, [])
    assert_said(
        read(with_formulas(file, ["=B2*2", 40], ["=B2*3"]))[1], [":4:5: .*may never have been calculated"]
    )
    assert "'#DIV/0!' is not a number but a spreadsheet's error" in refusal(
        with_formulas(file, ["=1/0", "#DIV/0!"])
    )
    recalculated = rewritten(with_formulas(file, ["=B2*0"]), "xl/workbook.xml", ' fullCalcOnLoad="1"', "")
    assert read(recalculated) == ({"Y": {0: 20, 2: 0}}, [])


def test_formula_that_gives_no_text_is_a_gap(tmp_path):
    file = with_formulas(tmp_path / "data.xlsx", ['=IF(C3="","",C3)', "x"], ["=B2*2", 40])
    assert read(rewritten(file, "xl/worksheets/sheet1.xml", "<v>x</v>", "<v></v>")) == (
        {"Y": {0: 20, 3: 40}},
        [],
    )


@pytest.mark.parametrize("epoch", [None, MAC_EPOCH])
def test_dates_and_per_cents_of_a_workbook(epoch, stored):
    book = workbook(Data=[["DATE", "Y"], [date(2000, 3, 31), 0.04], [date(2000, 6, 30), 0.05]])
    book.epoch = epoch or book.epoch
    book["Data"]["B2"].number_format = "0.0%"
    series, warnings = read(stored(book))
    assert series == {"Y": {2000: 0.04, 2000.25: 0.05}}
    assert_said(warnings, [":2:.*is read as 0.04"])


def test_old_workbook_of_the_world_bank(tmp_path):
    book = xlwt.Workbook()
    rows = [["Data Source", "World Development Indicators"], ["Last Updated Date", date(2024, 6, 28)], []]
    rows += [["Country Name", "Country Code", "Indicator Name", "Indicator Code", "2000", "2001", "2002"]]
    rows += [["Germany", "DEU", "GDP (current US$)", "NY.GDP.MKTP.CD", 100, "", 120]]
    quarters = [["DATE", "Y"], [date(2000, 3, 31), 1], [date(2000, 6, 30), 2]]
    for title, table in {"Data": rows, "Metadata": [["Country Code"], ["DEU"]], "Old": quarters}.items():
        sheet = book.add_sheet(title)
        for i, row in enumerate(table):
            for j, cell in enumerate(row):
                sheet.write(
                    i, j, cell, xlwt.easyxf(num_format_str="M/D/YY" if isinstance(cell, date) else "General")
                )
    sheet.visibility = 1
    book.save(tmp_path / "data.xls")
    series, warnings = read(tmp_path / "data.xls")
    assert series == GDP
    assert_said(warnings, [r"'Data' is read, and not 'Old' \(hidden\)"])
    assert read(tmp_path / "data.xls", sheet="Old") == ({"Y": {2000: 1, 2000.25: 2}}, [])


def test_open_document(tmp_path):
    file = tmp_path / "data.ods"
    frame = pd.DataFrame(
        {"DATE": [date(2000, 1, 1), date(2001, 1, 1), date(2002, 1, 1)], "GDP": [100, None, 120]}
    )
    frame.to_excel(file, index=False, engine="odf")
    assert read(file) == (GDP, [])
    repeat = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell {} table:number-columns-repeated="16000"/></table:table-row></table:table>'  # noqa: E501
    assert read(rewritten(file, "content.xml", "</table:table>", repeat.format(""))) == (GDP, [])
    filled = repeat.format('office:value-type="float" office:value="1"')
    assert "repeats more cells than the limit" in refusal(
        rewritten(file, "content.xml", "</table:table>", filled)
    )


def test_far_cell_costs_no_more_than_a_near_one(stored):
    book = workbook(Data=TABLE)
    for place in ("F1048576", "XFD2", "XFD1048576"):
        book["Data"][place].font = Font(bold=True)
    assert read(stored(book)) == (GDP, [])
    book["Data"]["XFD1048576"] = "the end"
    file = stored(book)
    with zipfile.ZipFile(file) as archive:
        (sheet,) = xlsx.sheets(archive, "data.xlsx")
    assert [len(row.cells) for row in sheet.rows] == [2, 2, 2, 1]
    assert_said(read(file)[1], [":1048576:1: .*passed over"])


def test_long_text_is_not_looked_at_whole_for_each_cell(stored):
    file = stored(workbook(Data=[*TABLE, ["word " * 6000]]))
    with zipfile.ZipFile(file) as archive:
        (sheet,) = xlsx.sheets(archive, "data.xlsx")
    assert len(sheet.rows[-1].cells[0]) <= 501
    assert read(file)[0] == GDP


def test_declared_size_of_a_sheet_cuts_no_rows_off(stored):
    assert read(rewritten(stored(workbook(Data=TABLE)), "xl/worksheets/sheet1.xml", "A1:B3", "A1:A1")) == (
        GDP,
        [],
    )


def test_file_past_a_limit_is_refused_from_its_size(stored, saved, monkeypatch):
    padded = rewritten(
        stored(workbook(Data=TABLE)),
        "xl/worksheets/sheet1.xml",
        "<sheetData>",
        "<sheetData>" + " " * 11_000_000,
    )
    assert "unpacks to more than its limit of 10 MB" in refusal(padded)
    assert "unpacks to more than its limit of 10 MB" in refusal(saved(gzip.compress(b"0,1\n" * 3_000_000)))
    monkeypatch.setattr(archives, "MOST_BYTES", 2_000_000)
    assert "at most 2 MB" in refusal(saved(b"0" * 2_000_001))


@pytest.mark.parametrize("old", ["</sheetData>", 'r="B2"', "<v>100</v>"])
def test_damaged_workbook_is_refused(old, stored):
    new = {"</sheetData>": "", 'r="B2"': 'r="?"', "<v>100</v>": "<v>x</v>"}[old]
    assert "no readable .xlsx" in refusal(
        rewritten(stored(workbook(Data=TABLE)), "xl/worksheets/sheet1.xml", old, new)
    )
