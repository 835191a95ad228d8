"""Reading what a planner states: a plan to check, a baseline, or runs to keep.

`files` reads a table of runs or a plan's folder, and `tods` a TODS folder. That comes before any
block is derived, since they say where blocks begin and end. `runs` then ties each row to its run.
"""
