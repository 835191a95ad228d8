"""A second opinion on conflicts, from the exported files alone and by brute force.

It knows nothing of sides: a platform is a station together with the station before or after it.
"""

from collections import defaultdict
from itertools import pairwise
from statistics import median

from builders import seconds
from follow import records, running, trips_with_calls


def _calls(trips, station_of):
    """By trip id, each call's station and times."""

    def call(row):
        station = station_of.get(row["stop_id"], row["stop_id"])
        return station, seconds(row["arrival_time"]), seconds(row["departure_time"])

    return {trip["trip_id"]: list(map(call, rows)) for trip, rows in trips}


def runs_in_conflict(plan, date, headway_s=90, gap_s=30):
    """The runs that are too fast, or too close to a train on a section or at a platform.

    Less than the defaults will do only at the places that the plan's margins table names.
    """
    feed = plan.to_feed()
    stops = records(feed.stops)
    station_of = {stop["stop_id"]: stop.get("parent_station", stop["stop_id"]) for stop in stops}
    trips = _calls(running(feed, date), station_of)
    runs = {run.run_id: run for run in plan.runs.itertuples()}
    name_of = {stop["stop_id"]: stop["stop_name"] for stop in stops}
    listed = margins.values.tolist() if (margins := plan.tables.get("margins")) is not None else []

    def margin_s(option, default_s, *stations):
        name = " to ".join(map(name_of.get, stations))
        here = (
            s for o, place, s, *_ in listed if o == option and f"{place},".startswith(f"{name},")
        )
        return min(here, default=default_s)

    sections = defaultdict(list)
    for trip_id, calls in trips.items():
        for (a, _, leaves_s), (b, arrives_s, _) in pairwise(calls):
            sections[a, b].append((trip_id, leaves_s, arrives_s))
    usual_s = {
        ends: median(times)
        for ends, passes in sections.items()
        if (times := [b - a for trip_id, a, b in passes if trip_id not in runs])
    }
    bad = set()
    for ends, least_s in usual_s.items():
        apart_s = margin_s("headway_s", headway_s, *ends)
        for run_id, enter_s, leave_s in (use for use in sections[ends] if use[0] in runs):
            for other, a, b in sections[ends]:
                behind = min(enter_s - a, leave_s - b) >= apart_s
                ahead = min(a - enter_s, b - leave_s) >= apart_s
                if leave_s - enter_s < least_s or not (other == run_id or behind or ahead):
                    bad.add(run_id)

    # Sections that one revenue trip joins at a station lead to one platform there.
    platform = {}
    for calls in (calls for trip_id, calls in trips.items() if trip_id not in runs):
        for (a, *_), (b, *_), (c, *_) in zip(calls, calls[1:], calls[2:], strict=False):
            keys = ("from", a, b), ("to", c, b)
            merged = frozenset(keys).union(*(platform.get(key, ()) for key in keys))
            platform |= dict.fromkeys(merged, merged)
    stays = defaultdict(list)
    for trip_id, calls in trips.items():
        for index, (station, arrives_s, leaves_s) in enumerate(calls):
            before = [("from", call[0], station) for call in calls[:index][-1:]]
            after = [("to", call[0], station) for call in calls[index + 1 :][:1]]
            train = trip_id
            if run := runs.get(trip_id):
                if run.kind != "pull-in" and not after:
                    own = trips[run.trip_id]
                    leaves_s, after, train = own[0][2], [("to", own[1][0], station)], run.trip_id
                if run.kind != "pull-out" and not before:
                    train = run.from_trip_id or run.trip_id
                    own = trips[train]
                    arrives_s, before = own[-1][1], [("from", own[-2][0], station)]
            for key in [platform[key] for key in before + after if key in platform][:1]:
                stays[key].append((trip_id, train, arrives_s, leaves_s))
    for key, here in stays.items():
        free_s = margin_s("platform_gap_s", gap_s, min(key)[2])
        for run_id, train, arrives_s, leaves_s in (stay for stay in here if stay[0] in runs):
            for other, _, a, b in here:
                if (
                    other not in (run_id, train)
                    and a < leaves_s + free_s
                    and arrives_s < b + free_s
                ):
                    bad.add(run_id)
    return bad


def runs_in_a_full_terminus(plan, name, capacity, gap_s=30):
    """The runs that call at a terminus, and those of them that find it full.

    A train is there from each arrival until its next departure, as the merged feed has them.
    """
    feed = plan.to_feed()
    parent = feed.stops[(feed.stops.stop_name == name) & (feed.stops.location_type == 1)].stop_id
    platforms = set(feed.stops[feed.stops.parent_station.isin(parent)].stop_id)
    trains = {
        t: b.block_id for b in plan.tables["blocks"].itertuples() for t in b.trip_ids.split(";")
    }
    trains |= dict(zip(plan.runs.run_id, plan.runs.block_id, strict=True))
    days = defaultdict(list)
    own = (each for each in trips_with_calls(feed) if each[0]["trip_id"] in trains)
    for trip_id, calls in _calls(own, {}).items():
        days[trains[trip_id]].append((calls[0][2], trip_id, calls))
    stays = []
    for train, trips in days.items():
        calls = [(trip_id, *call) for _, trip_id, own in sorted(trips) for call in own]
        for (trip_id, stop, from_s, to_s), (next_id, next_stop, next_s, _) in pairwise(calls):
            if stop in platforms:
                stands = next_stop in platforms and next_id != trip_id
                stays.append(
                    (
                        train,
                        {trip_id, next_id} if stands else {trip_id},
                        from_s,
                        next_s if stands else to_s,
                    )
                )
    calling, overfull = set(), set()
    for _, trip_ids, from_s, to_s in stays:
        if runs := trip_ids.intersection(plan.runs.run_id):
            calling |= runs
            for second in range(from_s, to_s + gap_s, 10):
                if len({t for t, _, a, b in stays if a <= second < b + gap_s}) > capacity:
                    overfull |= runs
    return calling, overfull
