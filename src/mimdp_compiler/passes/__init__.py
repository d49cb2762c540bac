"""Transformations from a family to plain PRISM.

A pass is a function from a `Program` to a new one, and explores no states. To add one:

1. Open its file with a model before and after, as `transformations/deadlock_loops.py` does.
2. Build nodes with `syntax/build.py` and `dataclasses.replace`, so that spans and comments survive.
   Take new names from `Names`, and ask `Domains` whether a condition can hold.
3. Call it from each mode that needs it, in `transformations/modes.py`. If it adds steps before the
   model starts, say so in the mode's `Translation`, from which the properties are rewritten.
4. Test it alone, text in and text out. `tests/passes/test_random_families.py` then holds the whole
   mode against brute force.

A new mode also needs an entry in `pipeline.py`, `header.py`, `properties/mode_queries.py`,
`properties/properties_file.py`, `api/choices.py` and the help of `--mode`.
"""
