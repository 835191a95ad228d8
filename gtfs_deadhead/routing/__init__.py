"""Which depot and which route each run gets.

`search` finds the legal routes, and `candidates` says which of them each run may take. `days`
settles what each train can do between its trips. `mip` chooses among the candidates, within
`limits` and the depots' `stock`, as a `program` for OR-Tools. `diagnosis` says why it could not.
"""
