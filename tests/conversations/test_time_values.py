"""The instant that each way of writing a time stands for, and the order that the messages then take."""

import io
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import quoterlib as ql
from quoterlib.conversations.reading.conversation import read_conversation
from quoterlib.conversations.reading.options import ReadingOptions

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NOON = "2024-03-04T12:00:00+00:00"


def table_of(times, **options):
    """Each message's text is its row's number."""
    chat = pd.DataFrame({"time": times, "author": "a", "text": range(len(times))})
    return read_conversation(chat, ReadingOptions(**options)).messages.spelled()


def times_of(times, **options):
    return table_of(times, **options).sort_values("text")["time"].tolist()


def order_of(times, **options):
    return table_of(times, **options)["text"].astype(int).tolist()


@pytest.mark.parametrize(
    ("written", "instant"),
    [
        ("2024-03-04T17:30:00+05:30", NOON),
        ("2024-03-04 09:00:00 -0300", NOON),
        ("Mon, 4 Mar 2024 14:00:00 GMT+02", NOON),
        ("Mar 4 2024 07:00:00 UTC-05:00", NOON),
        ("Mon Mar 04 2024 13:00:00 GMT+0100 (Central European Standard Time)", NOON),
        ("Mon Mar 04 07:00:00 EST 2024", NOON),
        ("March 4, 2024 12:05 AM", "2024-03-04T00:05:00"),
        ("March 4, 2024 1:05\u202fPM", "2024-03-04T13:05:00"),
        ("2024/03/04 08:00", "2024-03-04T08:00:00"),
        ("2024-03-04T08:00:00.250", "2024-03-04T08:00:00.250000"),
        ("13/03/2024 08:00", "2024-03-13T08:00:00"),
        ("03/13/2024 08:00", "2024-03-13T08:00:00"),
    ],
)
def test_a_date_is_read_as_its_instant(written, instant):
    assert times_of([written]) == [instant]


def test_each_named_zone_has_the_offset_of_a_place_that_uses_it():
    places = ["America/New_York", "America/Denver", "America/Los_Angeles", "America/Anchorage"]
    places += ["Pacific/Honolulu", "Europe/Lisbon", "Europe/London", "Europe/Berlin", "Europe/Athens"]
    places += ["Europe/Moscow", "Asia/Tokyo", "Asia/Seoul", "Australia/Perth", "Australia/Sydney"]
    places += ["Pacific/Auckland"]
    seasons = [datetime(2024, month, 15, 12, tzinfo=UTC) for month in (1, 7)]
    for together in (places, ["America/Chicago"]):
        local = [time.astimezone(ZoneInfo(place)) for place in together for time in seasons]
        written = [f"{time:%Y-%m-%d %H:%M:%S %Z}" for time in local]
        table = table_of(written)
        found = dict(zip(table["text"].astype(int), table["time"], strict=True))
        assert found == {at: time.astimezone(UTC).isoformat() for at, time in enumerate(local)}


@pytest.mark.parametrize("name", ["CST", "IST"])
def test_a_name_of_several_zones_is_refused_beside_another(name):
    with pytest.raises(ValueError, match="unknown or ambiguous"):
        times_of([f"2024-01-15 12:00 {name}", "2024-01-15 12:00 JST"])


@pytest.mark.parametrize(
    ("written", "seconds"),
    [
        (["0:00:07", "1:02:03", "25:00:00"], [7, 3723, 90_000]),
        (["0:00:01.5", "0:00:02,25"], [1.5, 2.25]),
        (["12:05 am", "1:05 AM", "12:05 p.m.", "1:05pm"], [300, 3900, 43_500, 47_100]),
        (["1.234,5", "2.000,25"], [1234.5, 2000.25]),
        (["1,234.5", "1'000'000.25"], [1234.5, 1_000_000.25]),
        (["-2", "1e1", "10.5"], [-2, 10, 10.5]),
    ],
)
def test_clocks_and_numbers_are_read_at_their_value(written, seconds):
    assert list(map(float, times_of(written))) == seconds


def test_nanoseconds_that_a_float_would_merge_stay_apart():
    assert order_of(["1700000000000000002", "1700000000000000003", "1700000000000000001"]) == [2, 0, 1]


@pytest.mark.parametrize(
    ("written", "problem"),
    [
        (["1:02:03", "4:05"], "hours:minutes or minutes:seconds"),
        (["1,500", "2.250"], "two ways"),
        (["1", "1e999"], "too large"),
    ],
)
def test_a_number_with_no_single_reading_is_refused(written, problem):
    with pytest.raises(ValueError, match=problem):
        times_of(written)


@pytest.mark.parametrize(
    ("written", "date_order", "day"),
    [
        ("03/04/05", "day-first", "2005-04-03"),
        ("03/04/05", "month-first", "2005-03-04"),
        ("03/04/05", "year-first", "2003-04-05"),
        ("03/04/68", "day-first", "2068-04-03"),
        ("03/04/69", "day-first", "1969-04-03"),
    ],
)
def test_a_short_date_follows_the_order_that_is_given(written, date_order, day):
    assert times_of([written], date_order=date_order) == [f"{day}T00:00:00"]


def test_dates_in_file_order_take_the_reading_that_rises():
    assert times_of(["02/01/2024", "01/02/2024"], order="file")[0] == "2024-01-02T00:00:00"
    assert times_of(["01/02/2024", "02/01/2024"], order="file")[0] == "2024-01-02T00:00:00"


def test_a_zone_follows_summer_time():
    found = times_of(["2024-01-15 12:00", "2024-07-15 12:00"], zone="America/New_York")
    assert found == ["2024-01-15T17:00:00+00:00", "2024-07-15T16:00:00+00:00"]


@pytest.mark.parametrize("zone", [None, "Europe/Athens"])
def test_an_offset_of_one_digit_is_a_zone(zone):
    written = ["Mon, 4 Mar 2024 14:00:00 GMT+2", "Mon, 4 Mar 2024 14:00:00 UTC-5"]
    assert times_of(written, zone=zone) == ["2024-03-04T12:00:00+00:00", "2024-03-04T19:00:00+00:00"]


def test_a_zone_does_not_move_times_that_name_their_own():
    assert times_of([NOON], zone="Asia/Tokyo") == [NOON]


def test_the_hour_that_comes_twice_is_the_later_one_once_the_time_has_fallen():
    written = [f"2024-10-27 {clock}" for clock in ("01:50", "02:30", "02:10", "02:45", "03:05")]
    found = times_of([*written, "2025-10-26 02:30"], zone="Europe/Berlin")
    assert [time[11:16] for time in found] == ["23:50", "00:30", "01:10", "01:45", "02:05", "00:30"]


def test_a_time_in_the_skipped_hour_moves_to_its_end():
    assert times_of(["2024-03-31 02:30"], zone="Europe/Berlin") == ["2024-03-31T01:00:00+00:00"]


@pytest.mark.parametrize(
    ("order", "rows"), [(None, [2, 0, 1, 3]), ("time-then-file", [2, 0, 1, 3]), ("file", [0, 1, 2, 3])]
)
def test_the_order_of_unsorted_rows_follows_the_option(order, rows):
    assert order_of([5, 5, 1, 9], order=order) == rows


def test_file_order_does_not_reverse_falling_times():
    assert order_of([3, 2, 1], order="file") == [0, 1, 2]


def test_sorting_keeps_many_tied_rows_in_the_files_order():
    assert order_of([2, 1] * 40) == [*range(1, 80, 2), *range(0, 80, 2)]


def test_a_date_that_does_not_rise_is_put_just_after_the_one_before():
    written = [f"2024-01-01 {clock}" for clock in ("10:00", "10:00", "09:00", "11:00")]
    found = [time[11:] for time in times_of(written, order="file")]
    assert found == ["10:00:00", "10:00:00.000001", "10:00:00.000002", "11:00:00"]


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "null", "-"])
def test_a_missing_time_is_that_of_the_row_before(gap):
    assert times_of(["3", "5", gap, gap, "9"], missing_time="previous") == ["3", "5", "5", "5", "9"]


def test_dropping_a_row_moves_no_other_rows_time():
    table = table_of(["", "3", "", "9"], missing_time="drop")
    assert table[["text", "time"]].to_numpy().tolist() == [["1", "3"], ["3", "9"]]


def test_a_column_of_dates_is_joined_to_the_clock():
    text = "date,time,author,text\n2024-03-05,08:00,a,late\n2024-03-04,23:00,a,early"
    table = read_conversation(io.StringIO(text), ReadingOptions()).messages.spelled()
    assert table["time"].tolist() == ["2024-03-04T23:00:00", "2024-03-05T08:00:00"]


def test_durations_count_whole_days_and_fractions_of_seconds():
    chat = pd.DataFrame({"time": pd.to_timedelta([1.5, 90_000], unit="s"), "author": "a", "text": "x"})
    assert ql.read_streams(chat)["a"].times.tolist() == [1.5, 90_000]
