"""A second opinion on the track's rules, by brute force, for one straight line.

It reads the feed as it was built and the plan's tables. Stations are numbered from 0, a kilometre
apart, and a heading is 1 or -1.
"""

from collections import defaultdict
from itertools import combinations, pairwise
from typing import NamedTuple

from builders import seconds

HEADWAY_S, GAP_S, HOP_S = 90, 30, 120


class Track(NamedTuple):
    """What the sidecar says. A stretch is two station numbers, the lower first."""

    names: str
    single_km: tuple[float, float]
    platforms: dict[int, int]
    junction: int
    """Trains that leave it on heading 1 cross those that arrive on heading -1."""
    express: tuple[int, int]
    closed: tuple[int, int]
    closed_s: tuple[int, int]
    turning_in_platform: set[str]


class Piece(NamedTuple):
    """A train at a station, where `start` is `end`, or on its way between two."""

    start: int
    end: int
    heading: int
    from_s: int
    to_s: int
    block: str
    run_id: str = ""
    express: bool = False
    layover: bool = False


def runs_breaking_track_rules(feed, plan, track):
    pieces, trip_headings = _revenue(feed, plan, track)
    pieces += _empty(plan, track, trip_headings)
    found = _at_stations(pieces, track)
    for one, other in combinations(pieces, 2):
        if (one.run_id or other.run_id) and _meet(one, other, track):
            found |= {one.run_id, other.run_id}
    for piece in pieces:
        low, high = track.closed
        inside = low < (piece.start + piece.end) / 2 < high
        if inside and piece.from_s < track.closed_s[1] and piece.to_s > track.closed_s[0]:
            found.add(piece.run_id)
    return found - {""}


def _revenue(feed, plan, track):
    pieces, headings = [], {}
    low, high = track.express
    leaving = {*plan.runs.from_trip_id, *plan.runs[plan.runs.kind == "pull-in"].trip_id}
    for block in plan.tables["blocks"].itertuples():
        last = None
        for trip_id in block.trip_ids.split(";"):
            calls = [
                (track.names.index(row["stop_id"]), seconds(row["arrival_time"]))
                for row in feed.tables["stop_times"]
                if row["trip_id"] == trip_id
            ]
            heading = headings[trip_id] = 1 if calls[1][0] > calls[0][0] else -1
            skips = any(abs(b - a) > 1 for (a, _), (b, _) in pairwise(calls))
            times = calls[:1] + [
                (a + n * heading, from_s + n * (to_s - from_s) // abs(b - a))
                for (a, from_s), (b, to_s) in pairwise(calls)
                for n in range(1, abs(b - a) + 1)
            ]
            if last and last.start == times[0][0]:
                pieces.append(last._replace(to_s=times[0][1], layover=True))
            for (a, from_s), (b, to_s) in [*pairwise(times), *zip(times, times, strict=True)]:
                express = skips and low < (a + b) / 2 < high
                pieces.append(Piece(a, b, heading, from_s, to_s, block.block_id, "", express))
            last = None if trip_id in leaving else pieces[-1]
    return pieces, headings


def _empty(plan, track, trip_headings):
    pieces, all_calls = [], list(plan.tables["run_times"].itertuples())
    for run in plan.runs.itertuples():
        calls = [call for call in all_calls if call.run_id == run.run_id]
        heading = trip_headings[run.trip_id]
        if run.kind != "pull-in":
            heading *= (-1) ** sum(bool(call.then_via_id) for call in calls)
        for call, onward in zip(calls, [*calls[1:], None], strict=True):
            at, express = track.names.index(call.station_id), call.then_track == "express"
            from_s, to_s = seconds(call.arrival_time), seconds(call.departure_time)
            bypassing = express and track.express[0] < at < track.express[1]
            if call.then_via_id in track.turning_in_platform:
                to_s = seconds(onward.arrival_time)
            pieces.append(Piece(at, at, heading, from_s, to_s, run.block_id, run.run_id, bypassing))
            if call.then_via_id:
                heading = -heading
            elif onward:
                times_s = to_s, seconds(onward.arrival_time)
                pieces.append(
                    Piece(at, at + heading, heading, *times_s, run.block_id, run.run_id, express)
                )
    return pieces


def _at_stations(pieces, track):
    """Look at every second at which an empty train is in a station."""
    found = set()
    places = defaultdict(list)
    for piece in (piece for piece in pieces if piece.start == piece.end):
        line_end, capacity = (
            piece.start in (0, len(track.names) - 1),
            track.platforms.get(piece.start),
        )
        if piece.express:
            places[piece.start, piece.heading, "express", 1].append(piece)
        elif capacity:
            places[piece.start, 0 if line_end else piece.heading, "", capacity].append(piece)
        elif piece.run_id or not (line_end or piece.layover):
            places[piece.start, piece.heading, "", 2 if line_end else 1].append(piece)
    for (*_, capacity), here in places.items():
        for run in (piece for piece in here if piece.run_id):
            near = [p for p in here if p.from_s < run.to_s + GAP_S and run.from_s < p.to_s + GAP_S]
            for second in range(run.from_s, run.to_s + GAP_S):
                if len({p.block for p in near if p.from_s <= second < p.to_s + GAP_S}) > capacity:
                    found.add(run.run_id)
    return found


def _meet(one, other, track):
    if (one.start, one.end, one.express) == (other.start, other.end, other.express):
        apart_s = one.from_s - other.from_s, one.to_s - other.to_s
        alike = one.start != one.end and one.run_id != other.run_id
        if alike and min(apart_s) < HEADWAY_S and max(apart_s) > -HEADWAY_S:
            return True
    if one.block == other.block or one.heading == other.heading:
        return False
    return any(
        a and b and a[0] < b[1] + HEADWAY_S and b[0] < a[1] + HEADWAY_S
        for a, b in ((span(one, track), span(other, track)) for span in (_on_single, _at_junction))
    )


def _on_single(piece, track):
    low, high = track.single_km
    if piece.start == piece.end:
        return low < piece.start < high and (piece.from_s, piece.to_s)
    entering, leaving = (low, high)[:: piece.heading]
    before, after = (entering - piece.start) * piece.heading, (piece.end - leaving) * piece.heading
    time_s = HOP_S if piece.run_id else piece.to_s - piece.from_s
    span_s = piece.from_s + max(0, before) * time_s, piece.to_s - max(0, after) * time_s
    return max(before, after) < 1 and span_s


def _at_junction(piece, track):
    at = track.junction
    moments_s = {(at, at + 1): piece.from_s, (at + 1, at): piece.to_s}
    return (piece.start, piece.end) in moments_s and (moments_s[piece.start, piece.end],) * 2
