"""What a plan is worth, and what would improve it.

`baseline` prices today's plan, which a file or the feed's own empty runs (`published`) may give,
and `rule_of_thumb` stands in for it. `adviser` sets a plan beside that, and gathers the single
`changes` (with `bottlenecks` and `relink_bound`), the `long_runs`, and what an opening does to the
`whole_day`. `pricing` keeps each solve within the time limit. `scenarios` and `facilities` lay out
the what-if studies, and `runner` solves them.
"""
