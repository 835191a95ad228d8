"""The library's verbs and results: the one place where the adapters meet the model.

Each of the `verbs` reads its `inputs`, lays the track (`ground`), and makes `day_types` to plan. It
returns one of the `results`, a `period`, some `studies`, or what `checking` has found.
"""
