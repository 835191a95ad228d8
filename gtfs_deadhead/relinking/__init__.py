"""Choose which train works each trip, together with the depots.

`stations` reads from today's blocks what each station can do, and `arcs` lists every arc from one
trip to the next, or to a depot. `model` is the program that picks among them, and `solver` solves
it. With trains returning to any depot that is nearly one flow. Returning to their own, it is a flow
for each depot, so `neighbourhoods` solves it for a few blocks at a time. `relinker` leads those,
`blocks` turns the chosen arcs back into blocks, and `choice` sets them against today's.
"""
