"""Files as people save them give the same numbers, or a message with the row."""

import datetime as dt
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outbreaks import IN_BED, SIR, fit_and_warnings, quiet_fit

import epimodels as em
from epimodels.fitting import table_files
from epimodels.fitting.records import read_records

COUNTS = [13 * count for count in IN_BED]
DATES = [dt.date(1978, 1, 21) + dt.timedelta(day) for day in range(1, 15)]


def text(date="{:%Y-%m-%d}".format, count=str, separator=",", header=("date", "in_bed")):
    rows = [header, *zip(map(date, DATES), map(count, COUNTS), strict=True)]
    return "".join(separator.join(row) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def read(content, column="in_bed", time=None, start="1978-01-21"):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_records(path, [column], time, start)

    return read


def assert_clean(records):
    assert records.t.tolist() == list(range(1, 15))
    assert records.values["in_bed"].tolist() == COUNTS


LINES = text().splitlines()
SAME = {
    "tabs": text(separator="\t"),
    "spaces": text(separator="   "),
    "decimal commas": text(count="{},0".format, separator=";"),
    "quoted thousands": text(count='"{:,}"'.format),
    "thousands points": text(count=lambda x: f"{x:,}".replace(",", "."), separator=";"),
    "thousands commas in tabs": text(count="{:,}".format, separator="\t"),
    "both marks": text(count=lambda x: f"{x:,}".replace(",", ".") + ",00", separator=";"),
    "narrow spaces": text(count=lambda x: f"{x:,}".replace(",", "\u202f")),
    "apostrophes": text(count=lambda x: f"{x:,}".replace(",", "'")),
    "exponents": text(count="{:E}".format),
    "UTF-16": text(separator="\t").encode("utf-16"),
    "UTF-16 without a mark": text().encode("utf-16-be"),
    "UTF-8 with a mark": text().encode("utf-8-sig"),
    "Windows-1252": ("Grippe à l'école\n" + text()).encode("cp1252"),
    "a stray zero byte": "Flu\0\n" + text(),
    "a title": "Boys in bed, by date\n\n# Source: BMJ\nsep=,\n" + text(),
    "empty rows": "\n,\n".join(LINES) + "\n\n,,\n",
    "line ends": "\r".join(LINES[:5]) + "\r\n" + "\n".join(LINES[5:]),
    "an empty last column": ",\n".join(LINES),
    "a footer": text() + f"Total,{sum(COUNTS)}\nSource: BMJ\n",
    "other names": text(header=(" DATE ", "In Bed ")),
    "reversed": "\n".join([LINES[0], *LINES[:0:-1]]),
    "a place named Total": "place," + "\nTotal,".join(LINES),
    "spreadsheet days": text(lambda date: str((date - dt.date(1899, 12, 30)).days)),
}
SPELLINGS = """%d/%m/%Y|%m/%d/%Y|%d.%m.%Y|%d.%m.%y|%m/%d/%y|%Y/%m/%d|%Y%m%d|%d-%b-%y|%d %B %Y|"%b %d, %Y"
|"%A, %B %d, %Y"|%d%b%Y|%Y-%m-%d 00:00:00|%Y-%m-%dT12:00:00Z|%m/%d/%Y 5:30 PM|%Y-%m-%dT00:00+01:00|%y-%m-%d"""


@pytest.mark.parametrize("name", SAME)
def test_the_same_numbers(read, name):
    assert_clean(read(SAME[name]))


@pytest.mark.parametrize("spelling", SPELLINGS.replace("\n", "").split("|"))
def test_the_same_dates(read, spelling):
    assert_clean(read(text(lambda date: date.strftime(spelling))))


def test_weeks_end_on_sunday_and_summer_time_shifts_no_day(read):
    weeks = read("week,y\n2020-W53,1\n2021-W01,2\n", "y", start="2020-12-27")
    assert weeks.t.tolist() == [7, 14]
    days = "date,y\n2021-03-28T00:00+01:00,1\n2021-03-29T00:00+02:00,2\n"
    assert read(days, "y", start="2021-03-27").t.tolist() == [1, 2]
    assert read("date,y\n17/12/05,1\n18/12/05,2\n", "y", start="1905-12-16").t.tolist() == [1, 2]


@given(
    st.lists(st.floats(0, 1e7).map(lambda x: round(x, 3)), min_size=2, max_size=8), st.booleans()
)
def test_a_clean_column_is_never_misread(tmp_path_factory, values, fixed):
    path = tmp_path_factory.mktemp("clean") / "data.csv"
    cells = [f"{x:.3f}" if fixed else f"{x:.12g}" for x in values]
    path.write_text("t,y\n" + "".join(f"{at},{cell}\n" for at, cell in enumerate(cells)))
    try:
        assert read_records(path, ["y"], None, None).values["y"].tolist() == values
    except em.ModelError as error:
        assert "may be" in str(error) and not fixed


def test_months_centuries_and_lakhs(read):
    months = read('month,y\n2020-01,"1,20,400"\nFeb 2020,2\n', "y", start="2019-12-31")
    assert months.t.tolist() == [31, 60] and months.values["y"][0] == 120400
    assert read("date,y\n31/12/68,1\n01/01/69,2\n", "y", start=None).t.tolist() == [1, 2]
    calendar = "dateRep,day,month,year,y\n31/03/2020,31,3,2020,1\n01/04/2020,1,4,2020,2\n"
    assert read(calendar, "y", start=None).values["y"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ({"week": [*range(45, 53), *range(1, 7)]}, "Row 9: 'week' starts again at 1"),
        ({"total": np.cumsum(IN_BED)}, "'total' is taken for the time"),
        ({"date": pd.date_range("2020-01-01", periods=14, freq="MS")}, "first of a month"),
    ],
)
def test_times_that_may_be_misread_get_a_warning(times, message):
    constant = em.Model("-> I : b; I(0) = 1")
    assert message in fit_and_warnings(constant, times | {"y": IN_BED}, {"y": "new(I)"}, "b")[1]


def test_a_blank_is_missing_and_never_zero(read):
    records = read("t,y\n1,3\n2,\n3,NA\n4\n5,0\n", "y", start=None)
    assert np.array_equal(records.values["y"], [3, np.nan, np.nan, np.nan, 0], equal_nan=True)
    gapped = {"t": range(1, 15), "y": [*IN_BED[:4], None, *IN_BED[5:]]}
    without = {key: [*column[:4], *column[5:]] for key, column in gapped.items()}
    first, second = (quiet_fit(SIR, data, {"y": "I"}, "beta") for data in (gapped, without))
    assert first.params == second.params and "row 5: missing" in first.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "date,y\n1/2/1978,1\n1/3/1978,2\n",
            "Row 2: '1/2/1978' .* 1 February 1978 or 2 January 1978",
        ),
        ("date,y\n20/01/22,1\n20/01/23,2\n", "Row 2: .* may be"),
        ("date,y\n13/2/1978,1\n2/14/1978,2\n", "Row 3: .* another order"),
        ("date,y\n1978-02-28,1\n1978-02-30,2\n", "Row 3: '1978-02-30' .* no date"),
        ("date,y\n22 Jan,1\n23 Jan,2\n", "Row 2: .* year-month-day"),
        ("Flu\n\ndate,y\n1978-02-01,1\n\n1 Feb 1978,2\n", "Row 6: .* repeats the time of row 4"),
        ("t,y\n1,3\n2,<5\n", "Row 3: '<5' in the column 'y' is no number"),
        ("t,y\n1,3\n2,-\n", "Row 3: '-'"),
        ("t,y\n1,3\n2,inf\n", "Row 3: 'inf'"),
        ("t,y\n1,3\n,4\n", "Row 3: .* has no 't'"),
        ("t,y\n1,300\n2,1,200\n", "Row 3 has 3 cells"),
        ("t;y\n1;1.200\n2;1.500\n", "Row 2: .* may be 1.2 or 1200"),
        ("t\ty\n1.2.2020\t1.200\n2.2.2020\t1.500\n", "Row 2: .* may be 1.2 or 1200"),
        ("t;y\n1;1.5\n2;2,5\n", "Row 3: .* another decimal mark"),
        ("year,y\n1990,1\n1991,2\n", "far from t = 0"),
        ("a,b,y\n1,2,3\n", "Give time= as one of: a, b"),
        ("t,y,Y \n1,2,3\n".replace("t,y", "t,Y"), "2 columns are named"),
        ("Flu report\nt;cases\n1;2\n", "no column 'y'. The columns are: t, cases"),
        ("y\n1\n2\n", "no column for the time"),
        ("t,y\n", "no row of data"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as .xlsx"),
        (b"PK\x03\x04 broken", "no workbook"),
    ],
)
def test_a_message_names_the_file_and_the_row(read, content, message):
    with pytest.raises(em.ModelError, match=f"data.csv: .*{message}"):
        read(content, "y", start=None)


def test_limits_on_size(read, monkeypatch, tmp_path):
    with pytest.raises(em.ModelError, match="more than 100,000 rows"):
        read("t,in_bed\n" + "1,2\n" * 100_001)
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", bytes(51 * 10**6))
    with pytest.raises(em.ModelError, match="Unpacked, .* 50 MB"):
        read_records(tmp_path / "large.xlsx", ["y"], None, None)
    monkeypatch.setattr(table_files, "_MOST_BYTES", 100)
    with pytest.raises(em.ModelError, match="larger than the limit"):
        read(text())
    with pytest.raises(em.ModelError, match="Cannot read it"):
        read_records(tmp_path / "none.csv", ["y"], None, None)


def test_a_workbook_with_notes_a_title_and_an_error(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "flu.xlsx"
    book.active.append(["Read me"])
    sheet = book.create_sheet("counts")
    for row in (["Influenza"], [], ["Date", "In bed"], *zip(DATES, COUNTS, strict=True)):
        sheet.append(row)
    book.save(path)
    assert_clean(read_records(path, ["in_bed"], "date", dt.date(1978, 1, 21)))
    sheet["B5"] = "#DIV/0!"
    book.save(path)
    with pytest.raises(em.ModelError, match="Row 5: '#DIV/0!'"):
        read_records(path, ["in_bed"], "date", None)
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(em.ModelError, match="The sheets 'counts', 'counts Copy'"):
        read_records(path, ["in_bed"], "date", None)


def test_frames_and_series_of_pandas():
    frame = pd.DataFrame({"when": pd.to_datetime(DATES), "in_bed": pd.array(COUNTS, "Int64")})
    series = frame.set_index("when")["in_bed"]
    since = frame.assign(when=frame["when"] - pd.Timestamp("1978-01-21"))
    arrays = {"when": np.array(DATES, "datetime64[D]"), "in_bed": np.array(COUNTS)}
    unnamed = series.rename_axis(None).rename(None)
    for data in (frame, series, unnamed, series.to_period("D"), frame[::-1], since, arrays):
        assert_clean(read_records(data, ["in_bed"], None, pd.Timestamp("1978-01-21")))
    frame.loc[2, "in_bed"] = pd.NA
    assert np.isnan(read_records(frame, ["in_bed"], None, None).values["in_bed"][2])


def test_dates_without_a_start_begin_a_step_earlier_and_say_so():
    data = {"date": DATES, "y": IN_BED}
    fit, said = fit_and_warnings(SIR, data, {"y": "I"}, "beta gamma", noise="normal")
    assert fit.r0 == pytest.approx(3.76418, rel=1e-5) and "start='1978-01-21'" in said
    _, said = fit_and_warnings(SIR, data, {"y": "I"}, "beta gamma", start="1978-01-24")
    assert "before t = 0 in 2 rows (1, 2)" in said
