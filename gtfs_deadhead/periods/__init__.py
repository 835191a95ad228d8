"""Plan many dates together.

Dates with the same trips are a day type. `stabling` finds the one overnight stock of trains that
suits them all. `planning` then plans each type within it, on all cores (`workers`), and `nights`
keeps one day's late runs clear of the next day's early ones. `block_names` gives a train's trips
the same id on every date, as far as one export can.
"""
