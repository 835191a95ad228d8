"""The pages to read and to print, each a single file.

`page` fills report.html with the data of `drawing` and `days`, which its scripts draw. `sheets` and
`cards` fill sheets.html, and `period` period.html. All go through `templates`, which escapes text.
"""
