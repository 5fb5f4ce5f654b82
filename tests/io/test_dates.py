"""Columns of times, against the standard library's dates."""

import random
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from reading import updates

from dynppr._times import TimeColumn

WEEK = 7 * 86400
MAY = datetime(2024, 5, 1, tzinfo=timezone.utc).timestamp()
TEN = MAY + 36000


def convert(words, time_format=None, span=WEEK):
    """The seconds, the problem, and the warnings."""
    said = []
    seconds, problem = TimeColumn(time_format, span, said.append).read(np.array(words))
    return seconds.tolist(), problem, " ".join(said)


SPELLINGS = {
    MAY: [
        "2024-05-01", "2024/05/01", "2024.5.1", "01.05.2024", "1. 5. 2024", "20240501", "1 May 2024",
        "1-May-24", "01MAY2024", "May 1, 2024", "Wednesday, May 1st, 2024", "2024-05", "May 2024",
        "2024年5月1日", "45413", "2024-04-30T24:00", "2024-May-01", "May 1, 2024 12:00 AM",
        "1 May 24", "01MAY24", "1. Mai 2024", "1er mai 2024", "1 de mayo de 2024", "2024/05", "05/2024",
        "2024년 5월 1일", "1\u00a0May\u00a02024", "Wed. May 1, 2024",
    ],
    TEN: [
        "2024-05-01T10:00:00Z", "2024-05-01 10:00", "2024-05-01T10", "2024-05-01T12:00:00+02:00",
        "2024-05-01 08:30:00 -0130", "2024-05-01T12:00+02", "2024-05-01 10:00:00.000000 UTC",
        "20240501T100000Z", "20240501 10:00", "20240501100000", "1 May 2024 10:00:00",
        "Wed, 01 May 2024 10:00:00 GMT", "Wed May  1 10:00:00 2024", "Wed May 01 10:00:00 +0000 2024",
        "01/May/2024:12:00:00 +0200", "May 1, 2024 at 10:00\u202fAM", "2024-05-01 3 am PDT",
        "01.05.2024, 10:00", "1714557600", "1.7145576e9",
        "Wed May 01 2024 12:00:00 GMT+0200 (Central European Summer Time)",
        "2024-05-01T12:00+02:00[Europe/Rome]", "01/May/24 10:00 AM", "2024:05:01 10:00:00",
        "2024-05-01_10-00-00", "2024-05-01-10.00.00.000000", "10:00, 1 May 2024", "10:00 AM - 1 May 2024",
        "01.05.2024 - 10:00", "01.05.2024 10:00 Uhr", "1 mai 2024 à 10h00", "2024-5-1 10:0:0",
        "2024-05-01 10:00 (UTC)", "2024-05-01 20:00 AEST", "2024-05-01\u00a010:00", "2024年5月1日10:00",
    ],
    TEN + 0.25: ["2024-05-01T10:00:00.25", "2024-05-01 10:00:00,250", "1714557600.25", "1714557600,25"],
    MAY + 0.42 * 86400: ["45413.42", "45413,42"],
    -1: ["1969-12-31 23:59:59 UTC", "-1"],
}  # fmt: skip


@pytest.mark.parametrize(("word", "seconds"), [(w, s) for s, words in SPELLINGS.items() for w in words])
def test_every_spelling_with_one_meaning(word, seconds):
    assert convert([word]) == ([seconds], None, "")


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S.%f%z",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%a %d %B %Y %H:%M:%S",
        "%Y%m%d%H%M%S",
        "%H:%M:%S %d %b %Y",
    ],
)
@pytest.mark.parametrize("is_given", [False, True])
def test_many_dates(pattern, is_given):
    rng, start = random.Random(1), datetime(1970, 1, 1, tzinfo=timezone.utc)
    seconds = [rng.randrange(4 * 10**9) for _ in range(2000)]
    words = [(start + timedelta(seconds=s)).strftime(pattern) for s in seconds]
    assert convert(words, pattern if is_given else None) == (seconds, None, "")


@pytest.mark.parametrize("word", ["01/05/2024", "1-5-2024 10:00", "1/5/24", "01/05/24", "01.05.24"])
def test_day_and_month_that_could_be_swapped(word):
    seconds, problem, _ = convert(["2024-05-01", word])
    assert seconds == [MAY]
    assert "could be swapped; pass time_format=" in problem


def test_one_row_settles_the_order_for_the_column():
    assert convert(["01/05/2024", "13/05/2024"])[0] == [MAY, MAY + 12 * 86400]
    assert convert(["05/01/2024", "05/13/2024"])[0] == [MAY, MAY + 12 * 86400]
    assert "if the day comes first" in convert(["13/05/2024", "05/14/2024"])[1]
    column = TimeColumn(None, WEEK, pytest.fail)
    column.read(np.array(["30/04/2024"]))
    assert column.read(np.array(["01/05/2024"])).times.tolist() == [MAY]


@pytest.mark.parametrize(
    "word",
    ["2023-02-29", "2024-13-01", "2024-05-01 25:00", "2024-05-01 10:61", "2024-05-01 10:00 CST", "05.13.2024",
     "nan", "1e999", "10:00", "May", "", "2024-05-01 7", "1 May 10:00:00", "1 Foo 2024", "2024-05-01 10.5",
     "2024-05-01" + " x" * 100],
)  # fmt: skip
def test_what_is_no_time(word):
    seconds, problem, _ = convert(["2024-05-01", word, "2024-05-02"])
    assert seconds == [MAY]
    assert problem.startswith("the time")


@pytest.mark.parametrize(
    ("number", "seconds", "guess"),
    [
        (1714557600000, TEN, "milliseconds"),
        (1714557600000000000, TEN, "nanoseconds"),
        (2024050110, TEN, "YYYYMMDDhh"),
        (202405011000, TEN, "YYYYMMDDhhmm"),
        (202405, MAY, "YYYYMM"),
        (1970, 0, "years"),
    ],
)
def test_a_guess_about_the_unit_is_announced(number, seconds, guess):
    for value in number, str(number):
        found, _, said = convert([value])
        assert found == [seconds]
        assert guess in said
        assert convert([value], span=None) == convert([value], "%s") == ([float(number)], None, "")


def test_years_of_two_digits():
    assert convert(["5/1/24 10:00", "5/13/24 0:00"]) == ([TEN, MAY + 12 * 86400], None, "")
    assert convert(["1/5/24", "13/5/24"]) == ([MAY, MAY + 12 * 86400], None, "")
    assert (
        "day and year could be swapped; pass time_format= with '%d/%m/%y' or '%y/%m/%d'"
        in convert(["13/05/24", "24/05/24"])[1]
    )


@pytest.mark.parametrize("words", [["240501", "240613"], ["01052024", "13062024"], ["2024122", "2024165"]])
def test_numbers_that_could_be_dates_in_several_orders(words):
    seconds, _, said = convert(words)
    assert seconds == list(map(int, words))
    assert "seconds, not as dates" in said
    assert convert([*words, "999999"])[2] == ""


def test_small_numbers_against_a_short_span_are_seconds():
    assert convert([2001, 2020], span=5) == ([2001, 2020], None, "")
    assert convert([45413, 45420], span=5)[0] == [45413, 45420]


def test_time_format():
    assert convert([240501], "%y%m%d")[0] == convert(["2024-122"], "%Y-%j")[0] == [MAY]
    assert convert(["1/5/2024", "5/13/2024"], "%d/%m/%Y")[:2] == (
        [MAY],
        "the time '5/13/2024' is not a date in the format '%d/%m/%Y'",
    )


@pytest.mark.parametrize("unit", ["h", "s", "ms", "ns"])
def test_datetime64(unit):
    assert convert(np.array(["2024-05-01T10", "NaT"], f"datetime64[{unit}]"))[0] == [TEN]


def test_a_time_with_blanks_ends_a_row_of_blanks():
    text = "a b 1 May 2024 10:00:00\nb c May 2, 2024\n"
    assert [row[5] for row in updates(text, time=2)] == ["1 May 2024 10:00:00", "May 2, 2024"]
