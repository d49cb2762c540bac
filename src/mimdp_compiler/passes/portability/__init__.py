"""Makes plain PRISM that PRISM and Storm read alike. The meaning is always PRISM's.

What Storm 2.0 does otherwise:

- It gives 4 for `mod(-x,4)` at `x=4`, and has no `mod` in exact probabilities.
- It groups `a=>b=>c` and `-2^2` differently, and rejects `2^3^2`, `!x=7`, `a<=>b` and `func`.
- It folds parts of a guard exactly, regroups products, and reads decimals a bit off.
- It refuses or crashes on a constant `1/0` or negative probability, even if that is never used.
- It divides by minus zero, and overlooks a NaN that is not the first argument of `min`.
- It cannot read `1e-320`, and reserves names such as `ma`, `floor` and `trueness`.
- It charges no state reward in a deadlock.
- It lacks `G<=k`, `W`, `R`, `F>=2` and `R{2}`, and is wrong on `U[2,5]`.

PRISM rejects the range `[0..0]`, a labelled command that writes a global, and a negative reward.
In both, `1-x-0.7-0.3` in doubles would leave a transition of 5e-17 where it is 0.
"""
