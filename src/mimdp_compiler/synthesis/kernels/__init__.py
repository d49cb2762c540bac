"""The inner loops. They are compiled when the package is built, and interpreted on rationals.

Each file is typed Python, which `buildsystem` translates to Cython. A new one is picked up by
itself. `@kernel` marks what Python calls; other functions become C functions, which other kernel
files may import. Arrays must be contiguous and of exactly the annotated type. Once compiled:

- `int` has 64 bits and wraps. The types of variables are inferred, or else the build asks for one.
- Arrays have no negative index and no check of bounds. `arrays.py` makes and grows them.
  `a[i:j] = x` fills and `a[i:j] = b[k:l]` copies; to copy all of `b`, write `b[:]`.
- `x / 0` is infinite or NaN, and `floor` and `ceil` give doubles.
- A number that is named in capitals is inlined, so patching it has no effect.
- A named tuple is a record that Python passes in. The latest of each class is converted only once,
  and held until `forget_arguments()`.
- A class that annotates its attributes is an extension type, for doubles only. It cannot inherit.

A kernel has no lists, dictionaries, NumPy calls or default arguments, and holds the GIL. If one
crashes, `MIMDP_INTERPRET=1` turns the crash into an `IndexError`. A build records the checksums of
its sources: if they differ on import, a checkout builds again and an installed package refuses.
"""
