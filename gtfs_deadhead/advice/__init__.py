"""What a plan is worth, and what would improve it.

`baseline` prices today's plan, which a file or the feed's own empty runs (`published`) may give,
and `rule_of_thumb` stands in for it. `adviser` sets an outcome beside that and beside the optima of
`bottlenecks`. `scenarios` lays out the what-if studies, and `runner` solves them.
"""
