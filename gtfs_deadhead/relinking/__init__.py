"""Choose which train works each trip, together with the depots.

`stations` reads from today's blocks what each station can do, and `arcs` lists every arc from one
trip to the next, or to a depot, with the time that `visits` says a depot visit needs. In `network`
those arcs are a flow for each commodity, and `model` has the rows that the flows share. `solver`
joins the two over some columns, for `linear` to solve, and `search` chooses the columns.
`relinker` leads those, `blocks` turns the chosen arcs back into blocks, and `choice` sets them
against today's. `bounds` has what can be proven without a search.
"""
