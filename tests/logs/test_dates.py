from datetime import UTC, datetime, timedelta

import pytest

from ltilab import read_log

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MOMENTS = [datetime(2024, 3, 12, 23, 59, 30) + timedelta(hours=7 * i) for i in range(4)]


def read(cells, separator=";", **options):
    rows = [("when", "x"), *((cell, "1.5") for cell in cells)]
    return read_log("".join(separator.join(row) + "\n" for row in rows).encode(), **options)


@pytest.mark.parametrize("separator", [";", " "])
@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y/%m/%d %H:%M:%S,000",
        "%Y.%m.%d %H:%M:%S",
        "%Y-%m-%d_%H-%M-%S",
        "%Y%m%dT%H%M%S",
        "%d.%m.%Y %H:%M:%S",
        "%d.%m.%y, %H:%M:%S",
        "%d-%m-%Y %H.%M.%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%y %I:%M:%S %p",
        "%d-%b-%Y %H:%M:%S",
        "%d %B %Y %H:%M:%S",
        "%d. März %Y %H:%M:%S",
        "%b %d, %Y %I:%M:%S %p",
        "%a %b %d %H:%M:%S %Y",
    ],
)
def test_spellings(spelling, separator):
    frame = read([moment.strftime(spelling) for moment in MOMENTS], separator)
    assert frame["when"].tolist() == MOMENTS
    assert frame["x"].tolist() == [1.5] * 4


def test_offsets_across_a_clock_change_become_utc():
    frame = read(["2024-03-31T01:59:00+01:00", "2024-03-31 03:00:00 +0200", "2024-03-31T01:01Z"])
    start = datetime(2024, 3, 31, 0, 59, tzinfo=UTC)
    assert frame["when"].tolist() == [start + timedelta(minutes=i) for i in range(3)]


def test_ambiguous_dates_stay_text_until_settled():
    cells = ["01/02/2024", "01/03/2024"]
    with pytest.warns(UserWarning, match="01/02/2024.*dayfirst=True"):
        assert read(cells)["when"].tolist() == cells
    assert read(cells, dayfirst=True)["when"].dt.month.tolist() == [2, 3]
    assert read(cells, dayfirst=False)["when"].dt.day.tolist() == [2, 3]


def test_an_impossible_date_is_named():
    with pytest.warns(UserWarning, match="line 3.*30.02.2024"):
        frame = read(["28.02.2024", "30.02.2024"])
    assert frame["when"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["9:30:00", "09:30:00,25"], [34200, 34200.25]),
        (["12:00:01 AM", "12:00:01 PM"], [1, 43201]),
        (["23:59:59", "00:00:01"], [86399, 86401]),
        (["59:59.5", "00:00.5"], [3599.5, 3600.5]),
        (["09:30", "09:31"], [34200, 34260]),
        (["25:00:00", "100:00:00"], [90000, 360000]),
    ],
)
def test_clock_times(cells, seconds):
    assert read(cells)["when"].dt.total_seconds().tolist() == seconds


def test_a_single_day_with_a_short_year_says_how_it_was_read():
    with pytest.warns(UserWarning, match="year last, as 2013-03-24"):
        log = read_log(b"when,x\n24/03/13 10:00:00,1\n24/03/13 10:00:01,2\n")
    assert log["when"][0].year == 2013


def test_a_stamp_before_a_comma_pair_names_the_option_that_settles_it():
    text = b"".join(b"10:00:%02d.100\t%d,%d\n" % (k, k, 500 + k) for k in range(8))
    with pytest.warns(UserWarning, match='separator=","'):
        assert read_log(text).iloc[1, 1] == 1.501
    assert read_log(text, separator=",").iloc[1, 1:].tolist() == [1, 501]
