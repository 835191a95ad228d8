"""Tables as people save them: encodings, delimiters, headers and numbers.

`sheet` reads a planner's small table whole, from `delimited` text or a `workbook`. `stream` reads
just the wanted rows and columns of a feed's large one. Both use `decoding`, and `cells` for values.
"""
