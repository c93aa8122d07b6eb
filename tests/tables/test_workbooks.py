import datetime as dt
import zipfile

import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lifecensor as lc

CLEAN = pd.DataFrame({"time": [450.5, 1150.0, 12300.25], "status": [1, 0, 1]})


@pytest.fixture
def book(tmp_path):
    def book(rows, edit=lambda book: None):
        made = openpyxl.Workbook()
        for row in rows:
            made.active.append(row)
        edit(made)
        made.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return book


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "data.xlsx"
    book.active.append(["Made in", 2024])
    sheet = book.create_sheet("Fans")
    for row in (
        [None, "Fan test"],
        [],
        [None, "Time", "Failed"],
        [None, 450.5, True],
        [None, "1150", False],
        [None, 12300.25, True],
    ):
        sheet.append(row)
    book.save(path)
    table = lc.read_table(path)
    assert_frame_equal(table, CLEAN)
    assert table.attrs["columns"] == {"time": "Time", "status": "Failed"}
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(lc.DataError, match="--sheet"):
        lc.read_table(path)
    assert_frame_equal(lc.read_table(path, sheet="Fans"), CLEAN)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(lc.DataError, match="not a workbook"):
        lc.read_table(path)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["time", "status"], [5, 1], ["#REF!", "#REF!"], [7, 0]], "Line 3: '#REF!'"),
        ([["time"], [5], [7], ["#N/A"]], "Line 4: '#N/A'"),
        ([["lower", "upper"], [5, 6], [7, "#DIV/0!"]], "Line 3: '#DIV/0!'"),
        ([["time"], [5], [7], ["=A2+A3"]], "Line 4.*no stored value"),
        ([["time"], [1200], ["2.500"]], "Line 3.*--decimal"),
        ([["time"], [dt.timedelta(hours=30)], [2]], "Line 3.*not a duration"),
    ],
)
def test_doubtful_cells_are_refused(book, rows, words):
    with pytest.raises(lc.DataError, match=words):
        lc.read_table(book(rows))


def test_formulas_give_their_stored_values(book, tmp_path):
    stored = {
        b"<f>A2*2</f><v />": b"<f>A2*2</f><v>10</v>",
        b'<c r="B3"><f>T(1)</f>': b'<c r="B3" t="str"><f>T(1)</f>',
    }
    path = book([["lower", "upper"], [5, "=A2*2"], [7, "=T(1)"]])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
            for before, after in stored.items():
                content = content.replace(before, after)
            new.writestr(name, content)
    assert lc.read_table(tmp_path / "new.xlsx")["upper"].tolist() == [10, float("inf")]


def test_an_error_among_covariates_is_a_missing_number(book):
    load = lc.read_table(book([["time", "load"], [5, 2.5], [7, "#NUM!"]]))["load"]
    assert load.dtype == float and load.isna().tolist() == [False, True]


def test_a_hidden_sheet_is_read_only_by_name(book):
    def hide(made):
        sheet = made.create_sheet("old")
        sheet.sheet_state = "hidden"
        for row in (["time"], [10], [20], [30]):
            sheet.append(row)

    path = book([["time"], [5]], hide)
    table = lc.read_table(path)
    assert table["time"].tolist() == [5] and "'old'" in table.attrs["notes"][-1]
    assert lc.read_table(path, sheet="old")["time"].tolist() == [10, 20, 30]


def test_a_stray_far_cell(book):
    rows = [["time"], [5], [7]]
    blank = book(rows, lambda made: made.active.cell(500_000, 16_000, " "))
    assert lc.read_table(blank)["time"].tolist() == [5, 7]
    with pytest.raises(lc.DataError, match="Line 500000"):
        lc.read_table(book(rows, lambda made: made.active.cell(500_000, 16_000, 3)))


def test_durations_and_dates(book):
    spans = [[dt.timedelta(hours=36)], [dt.time(6)], [dt.timedelta(days=400, seconds=1.5)]]
    days = [1.5, 0.25, 400 + 1.5 / 86_400]
    assert lc.read_table(book([["Life"], *spans]))["time"].tolist() == pytest.approx(days)
    assert lc.read_table(book([["Life"], *spans]), unit="hours")["time"][0] == 36
    assert lc.read_table(book([["Life (hours)"], *spans]))["time"][0] == 36
    rows = [["Installed", "Failed"], [dt.date(2023, 1, 2), dt.datetime(2023, 2, 1, 12)]]
    table = lc.read_table(book([*rows, [dt.date(2023, 2, 1)]]), as_of=dt.date(2023, 3, 1))
    assert table["time"].tolist() == [30.5, 28] and table["status"].tolist() == [1, 0]


def test_a_warranty_chart_headed_by_dates(book):
    months = [dt.date(2023, month, 1) for month in (1, 2, 3)]
    rows = [["Month", "Sold", *months[1:]], [months[0], 50, 1, 2], [months[1], 60, None, 3]]
    table = lc.read_table(book(rows))
    assert table["time"].tolist() == [0, 1, 0, 2, 1] and table["count"].tolist() == [
        1,
        2,
        3,
        47,
        57,
    ]


def test_other_formats_warn_of_a_row_that_may_hold_errors(tmp_path):
    cells = [
        '<table:table-cell office:value-type="string"><text:p>time</text:p></table:table-cell>',
        '<table:table-cell office:value-type="float" office:value="5"/>',
        "<table:table-cell/>",
        '<table:table-cell office:value-type="float" office:value="7"/>',
    ]
    rows = "".join(f"<table:table-row>{cell}</table:table-row>" for cell in cells)
    with zipfile.ZipFile(tmp_path / "data.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        file.writestr("content.xml", f'<table:table table:name="a">{rows}</table:table>')
    with pytest.warns(UserWarning, match="Line 3 of the sheet 'a'"):
        assert lc.read_table(tmp_path / "data.ods")["time"].tolist() == [5, 7]
