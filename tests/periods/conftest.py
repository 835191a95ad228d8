import pytest
from weekends import there_and_back


@pytest.fixture
def weekend(feed):
    """Stations a to f, a kilometre apart, with a service on Fridays and one on Saturdays."""
    feed.stops(a=0, b=1, c=2, d=3, e=4, f=5).tables["calendar"].clear()
    feed.service("fri", "20260306", "20260313", "0000100")
    return feed.service("sat", "20260306", "20260313", "0000010")


@pytest.fixture
def both_from_a(weekend):
    there_and_back(weekend, "F", "abcdef", "06:00", "06:20", "fri")
    return there_and_back(weekend, "S", "abcdef", "08:00", "08:20", "sat")


@pytest.fixture
def from_either_end(weekend):
    there_and_back(weekend, "F", "abcdef", "06:00", "06:20", "fri")
    return there_and_back(weekend, "S", "fedcba", "08:00", "08:20", "sat")
