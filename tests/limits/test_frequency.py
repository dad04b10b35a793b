import pytest

from limits.errors import UserError
from limits.frequency import format_duration, format_frequency, parse_frequency, parse_range
from limits.units import format_db


@pytest.mark.parametrize(
    ("text", "hz"),
    [("150k", 150e3), ("30 MHz", 30e6), ("1,5G", 1.5e9), ("9000", 9e3), (".53mhz", 530e3), ("1e6", 1e6)],
)
def test_frequencies_as_people_type_them(text, hz):
    assert parse_frequency(text) == hz


@pytest.mark.parametrize("text", ["", "0", "-5k", "nan", "1.000.000", "30 dB"])
def test_what_is_no_frequency(text):
    with pytest.raises(UserError, match="150k"):
        parse_frequency(text)


def test_a_range_must_rise():
    assert parse_range("150kHz:30MHz") == (150e3, 30e6)
    with pytest.raises(UserError, match="lower frequency first"):
        parse_range("30M:150k")


def test_writing_numbers():
    assert [format_frequency(hz) for hz in (172500, 999999.99, 1574.42e6, 200)] == [
        "172.5 kHz",
        "1 MHz",
        "1.57442 GHz",
        "200 Hz",
    ]
    assert [format_duration(s) for s in (0.05, 1, 750, 7500)] == ["50 ms", "1 s", "12 min 30 s", "2 h 05 min"]
    assert [format_db(db) for db in (-0.001, -0.0, 7.19)] == ["−0.00", "0.00", "7.19"]
