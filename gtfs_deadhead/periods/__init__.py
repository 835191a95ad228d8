"""Choose the blocks and routes of some day types together. A single date is one day type.

Dates with the same trips are a day type (`day_types`). `routes` solves each by itself, on all cores
(`workers`), and then within the one overnight stock that `stabling` finds for them all. `refusal`
says why that failed. Once the runs are timed, `nights` sets each day beside the one before it.
`block_names` gives a train's trips the same id on every date, as far as one export can.
"""
