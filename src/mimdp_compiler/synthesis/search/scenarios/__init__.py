"""What the search needs where a design must hold in several scenarios.

A design is no better than it is in any one scenario. So a bound from any scenario closes a box,
and only a design that is to be kept needs all of them.
"""
