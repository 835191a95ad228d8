"""The pages to read and to print, each a single file.

`page` fills report.html, for a day or a period. Its first page comes from `overview` and `year`.
Each day type has a `day_part`, with the data of `drawing` and `days` for the scripts to draw.
`sheets` and `cards` fill the packs for staff. All go through `templates`, which escapes text.
"""
