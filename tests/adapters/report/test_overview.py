"""The report's first page, and what a period's report holds. A depot's exit is 0.5 km long."""

import datetime as dt
import html
import json
import re

import pandas as pd
import pytest
from builders import sidecar

import gtfs_deadhead
from gtfs_deadhead.adapters.report import page
from gtfs_deadhead.adapters.report.year import Year

DEPOTS = "depot near c", "depot far a"
FROM_FAR = pd.DataFrame({"trip_id": ["t"], "depot_id": ["far"], "via_ids": [""]})
MONDAY = dt.date(2026, 3, 2)


@pytest.fixture
def report(tmp_path):
    def written(result):
        result.write(tmp_path / "out")
        before_scripts = (tmp_path / "out/report.html").read_bytes().partition(b"<script>")[0]
        return html.unescape(before_scripts.decode())

    return written


@pytest.fixture
def weekdays(line):
    """One train starts at c, on the weekdays of four weeks."""
    service_id = line.tables["calendar"].pop()["service_id"]
    return line.service(service_id, "20260302", "20260329", "1111100").trip("t", "cdef", "06:00")


@pytest.fixture
def with_saturdays(weekdays):
    """On Saturdays one starts at a, and one at e."""
    weekdays.service("sat", "20260302", "20260329", "0000010")
    weekdays.trip("s0", "abcdef", "06:00", service_id="sat")
    weekdays.trip("s", "ef", "06:20", service_id="sat")
    return gtfs_deadhead.plan_dates(
        weekdays.write(), sidecar("depot far a"), timing="simple", jobs=1
    )


def first_page(text):
    return text[text.index("<header>") : text.index("</header>")]


def figures(text, table):
    own = re.search(f'id="{table}".*?</table>', text, re.S)[0]
    cells = (re.findall("<td>(.*?)</td>", row) for row in re.findall("<tr.*?</tr>", own))
    return {row[0]: row[1:] for row in cells if row}


def days(*offsets):
    return [MONDAY + dt.timedelta(offset) for offset in offsets]


@pytest.mark.parametrize(
    ("day_types", "weeks"),
    [
        # Ten days hold three weekdays twice, but a year has each of them once a week.
        ([days(0, 1, 2, 3, 4, 7, 8, 9), days(5, 6)], [5, 2]),
        # Five Sundays, and one of the four Mondays between them.
        ([days(6, 13, 20, 27, 34, 14)], [1.25]),
        ([days(2, 9)], []),
    ],
)
def test_a_day_type_keeps_its_share_of_each_weekday(day_types, weeks):
    assert Year(day_types).days == pytest.approx([each * 365 / 7 for each in weeks])


def test_today_stands_beside_the_plan_for_a_day_and_a_year_of_weekdays(weekdays, report):
    text = report(weekdays.plan(*DEPOTS, baseline=FROM_FAR, cost_per_km=25_000))
    totals = figures(text, "totals")
    # Today is 2.5 km and the plan 0.5, on 365 * 5 / 7 = 260.7 days.
    assert totals["Kilometres today"] == ["2.5", "652"]
    assert totals["Kilometres in the plan"] == ["0.5", "130"]
    assert totals["Kilometres saved"] == ["2.0", "521"]
    assert totals["Cost saved"] == ["50,000", "13,040,000"]
    assert "2.0 km (80.0%) less a day than today's plan" in first_page(text)
    assert "261 days a year. Days with other timetables, such as Saturdays and Sundays" in text


def test_the_rule_of_thumb_has_one_line_in_the_details(weekdays, report):
    text = report(weekdays.plan(*DEPOTS))
    assert list(figures(text, "totals")) == ["Kilometres in the plan", "Train-hours in the plan"]
    assert text.count("rule of thumb") == 1
    assert "rule of thumb" in text[text.index('id="details"') :]


def test_no_saving_is_shown_on_guessed_depots(weekdays, report):
    text = report(weekdays.plan("depot near c note=GUESS", "depot far a", baseline=FROM_FAR))
    assert "Kilometres saved" not in figures(text, "totals")
    assert "less a day" not in text
    assert "rest on 1 guessed depot" in first_page(text)


def test_inferred_blocks_are_called_a_guess(five, report):
    five.trip("up", "abcde", "06:00", block="").trip("down", "edcba", "06:20", block="")
    text = first_page(report(five.plan("depot d a", "turnback k e", scope="day")))
    assert '<p class="alarm">These figures rest on our guess of which train' in text


def test_one_date_makes_no_year(line, report):
    service_id = line.tables["calendar"].pop()["service_id"]
    line.service(service_id, "20260304", "20260304").trip("t", "cdef", "06:00")
    text = report(line.plan(*DEPOTS))
    assert figures(text, "totals")["Kilometres in the plan"] == ["0.5"]
    assert "too few to work out a year" in first_page(text)


def test_the_three_best_changes_come_in_order(weekdays, report):
    weekdays.trip("u", "ef", "06:10")
    closed = (f"turnback k{at} {at} toward=f in_use=no" for at in "bcde")
    text = report(weekdays.plan("depot d f", "turnback ka a", *closed))
    # From a, the train for e saves 2 km for each station further on that it turns at. So does the
    # train for c, as far as c. That makes 4 km at b, 8 at c, 6 at d and 8 at e.
    best = figures(text, "best-changes")
    assert [row[0] for row in best.values()] == ["8.0", "8.0", "6.0"]
    assert best["Opening turnback kd at Station d"] == ["6.0", "1,560"]


def test_a_period_counts_each_day_type_and_writes_its_track_once(with_saturdays, report):
    text = report(with_saturdays)
    # A weekday is 2.5 km and a Saturday 0.5 + 4.5, so a week is 17.5 and 365 / 7 weeks are 912.5.
    usual, period, year = figures(text, "totals")["Kilometres in the plan"]
    assert (usual, period, year in ("912", "913")) == ("2.5", "70.0", True)
    assert "The year leaves out Sundays." in first_page(text)
    assert "70.0 km empty over 24 dates, or 2.5 km on a usual day" in first_page(text)
    # The track is the same on both day types, and so is written once.
    data = json.loads(re.search('id="data">(.*?)</script>', text)[1])
    (saturday,) = data["others"].values()
    assert [move for move in saturday.get("moves", ()) if not isinstance(move, int)] == []
    assert len(saturday["runs"]) == 2


def test_a_period_s_stabling_names_its_depots(five, report):
    five.trip("up", "abcde", "06:00", block="b").trip("down", "edcba", "06:20", block="b")
    rows = sidecar("depot d a name=North~Yard", "turnback k e")
    period = gtfs_deadhead.plan_dates(five.write(), rows, "2026-03-02:2026-03-03", scope="day")
    table = report(period).partition("each depot overnight")[2].partition("</table>")[0]
    assert ("<td>North Yard</td>" in table, list(period.stabling.depot_id)) == (True, ["d"])


def test_day_types_that_do_not_fit_are_named(with_saturdays, report, monkeypatch):
    monkeypatch.setattr(page, "_MOST_CHARACTERS", 0)
    text = report(with_saturdays)
    assert "these rare day types are not drawn: B." in text
    assert "<template" not in text[: text.index("</main>")]


def test_a_conflict_is_on_the_first_page_and_denies_the_proof(line, report):
    text = first_page(report(line.trip("t", "cdef", "06:00").timed("depot d a not_before=06:00")))
    assert '<p class="alarm">1 run in conflict' in text
    assert "Not proven best, since conflicts remain" in text


def test_an_accepted_conflict_shows_its_reason(line, report):
    line.trip("t", "cdef", "06:00")
    row = "depot d a not_before=06:00"
    first = line.timed(row)
    assert "Accepted because" not in report(first)
    text = report(line.timed(row, accept=first.conflicts.assign(reason="Opened by hand")))
    assert "<th>Accepted because</th>" in text
    assert "<td>Opened by hand</td>" in text
