"""Reading what a planner states: a plan to check, a baseline, or runs to keep.

`files` reads a table of runs, a plan's folder or a TODS folder, before any block is derived, since
they say where blocks begin and end. `runs` then ties each row to the run that it means.
"""
