"""What the sidecar's kinds and columns mean, in a line each, for the tabs of a drafted workbook."""

from gtfs_deadhead.adapters.sidecar.rows import COLUMNS, GUESS_MARK, columns_by_kind

_KINDS = {
    "depot": "A depot, with its first exit and its places.",
    "exit": "One more way out of the depot that has this id.",
    "places": "More places at the depot that has this id, for another train length.",
    "stabling": "Trains spend the night at this station.",
    "boundary": "Trains run on from this station to another railway.",
    "turnback": "Trains may reverse here.",
    "link": "Track that no trip uses.",
    "single": "One track serves both headings between two stations.",
    "platforms": "The number of trains that a station holds.",
    "junction": "Two moves cross on the flat.",
    "express": "Trains that skip stops have tracks of their own between two stations.",
    "closed": "A stretch is shut to empty runs.",
    "open": "A stretch is usable even on dates when no trip runs there.",
    "separate": "These lines share no track with any other.",
    "shared": "These lines share the track wherever they call at the same stations in a row.",
    "stock": "The length of some trains.",
}
_COLUMNS = {
    "kind": "What the row describes. The kinds tab lists the columns of each kind. To use a "
    "column that the depots tab lacks, type its name in the first row there.",
    "id": "A short word of your choice for a depot, turnback or link. An exit or places row has "
    "the id of its depot, and a stock row that of a trip or block.",
    "name": "What the reports call it.",
    "station": "The station's name or id. The stations tab lists them.",
    "toward": "A station ahead, which selects the heading: out of a depot, or after a turn. For a "
    'heading that ends here, write "from" and a station behind. Blank means each heading.',
    "to_station": "The station at the other end of a link or stretch.",
    "to_toward": "The heading on which a link joins the track again.",
    "distance_km": "The length of the exit, the whole turning move, or the link.",
    "duration_min": "The time for that length. If it is blank, an exit is run at 25 km/h, and a "
    "turn or link takes 4 minutes.",
    "headway_min": "The least time between two trains here. A blank limit is no limit.",
    "combined_headway_min": "The least time between any two movements of a depot.",
    "window_min": "The time that it has to send out or turn the first trains.",
    "not_before": "The time, as HH:MM, before which it is shut.",
    "layover_min": "The least time between two trips for a train that reverses here. Only "
    "--relink uses it.",
    "cars": "The longest train that the places take. On a stock row, the length of the train.",
    "capacity": "The number of trains that it holds.",
    "later_trains": "The places that are held by trains which leave after the first trains.",
    "routes": "Lines, with semicolons between. On a depot row, the only lines that it supplies.",
    "in_use": 'Write "no" for a turnback or link that exists but is shut.',
    "lat": "The depot's latitude, for the maps.",
    "lon": "The depot's longitude, for the maps.",
    "in_platform": 'Write "yes" if the train holds a platform meanwhile, and "no" for a siding.',
    "capacity_cars": "A depot's room in cars, where short and long trains share its sidings.",
    "from_km": "Where single track begins, measured from the station.",
    "to_km": "Where single track ends, measured from the station.",
    "from_station": "The station that the crossing trains come from.",
    "start_time": "The time, as HH:MM, at which a closure begins. Blank means all day.",
    "end_time": "The time, as HH:MM, at which a closure ends.",
    "note": f"Free text. A row is yellow, and every plan warns of it, while its note begins with "
    f"{GUESS_MARK}. Correct the row, and then delete that word.",
}


def column_guide() -> list[list[str]]:
    """A header, and a row for each column."""
    return [["Column", "Meaning"], *([column, _COLUMNS[column]] for column in COLUMNS)]


def kind_guide() -> list[list[str]]:
    """A header, and a row for each kind."""
    rows = (
        [kind, _KINDS[kind], ", ".join(required), ", ".join(optional)]
        for kind, (required, optional) in columns_by_kind().items()
    )
    return [["Kind of row", "What it says", "Needs", "May have"], *rows]
