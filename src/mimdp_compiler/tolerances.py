"""Every tolerance, with its reason. They are relative unless they say otherwise."""

from fractions import Fraction

# What is promised

DEFAULT_PRECISION = 1e-6
"""Of reported values. It is what PRISM and Storm aim for by default."""
FINEST_PRECISION = 1e-12
"""Doubles have 16 digits, and solving a system of equations costs some of them."""
PROBABILITY_SUM = Fraction(1, 10**9)
"""Absolute: the room that a compiled model gives probabilities which cannot be checked in
fractions, for a logarithm or for too many states."""
ROUNDED_PROBABILITY_SUM = 0.011
"""Probabilities that miss 1 by less were probably rounded by hand. Only a hint depends on it."""
AGREEMENT = 2e-6
"""Two computations of one value agree to this. It exceeds any `Settings.window`, and the error of
a value for which Storm gives no bounds."""
NARROWEST_WINDOW, WIDEST_WINDOW = 1e-9, 1e-6
"""A bound that is met or missed by less than the precision, kept between these, is decided in
rationals: below the first rounding would decide, and above the second too many would need them."""

# Ties

TIE = 1e-9
"""Values this close are equally good, so that rounding does not choose the winner."""
FINEST_TIE = 1e-12
"""Ties narrow with the precision, but stay wider than rounding."""
WORTH_AN_EXACT_BOUND = 1e-9
"""A bound in doubles this close to the incumbent may be a tie, which rationals can prove."""

# The range of doubles

SMALLEST_DOUBLE = 5e-324
LARGEST_BELOW_ONE = 1 - 2**-53
"""These two stand for a probability that the graph shows to be neither 0 nor 1."""
TINY, HUGE = 1e-300, 1e300
"""Between these, a number keeps all its digits as a double and survives a few operations."""
TINY_GAIN = 1e-290
"""A smaller reward may underflow when it is multiplied by a probability."""
HUGE_REWARD = 1e250
"""No run that a solver in doubles can follow adds up smaller rewards to an overflow."""

# The explorer

UNIT_ROUNDOFF = 2**-53
"""The error of one operation in doubles."""
EXPLORED_ACCURACY = 1e-14
"""A probability or a reward that may be further off in doubles is computed in fractions."""
FAINT = 1e-305
"""A smaller probability or reward is raised to this, so that it still counts."""
FADED = 1e-150
"""The product of two numbers above this does not underflow."""
CANCELLED_REWARD = 1e-2
"""A state's reward and an action's that cancel down to this share are added in fractions."""

# Our solvers for MDPs

ITERATION_ACCURACY = 1e-13
"""Where policy evaluation stops iterating: a tenth of ROUNDING."""
NEGLIGIBLE_FLOW = 1e-30
"""When this share of the flow into a cycle is still in it, the rest changes no expected visit."""
ROUNDING = 1e-12
"""More than the error of a total computed in doubles."""
SLIVER = Fraction(1, 10**10)
"""What is given away where an optimum can be approached but not attained."""
RARE_PROBABILITY = 1e-7
"""On a cycle that is left this rarely, a better choice may gain less per step than doubles show."""
TIED_CHOICES = 1e-13
"""Choices whose values are this close cannot be told apart in doubles."""
GAME_ACCURACY, GAME_TIE = 1e-3, 1e-9
"""As shares of a limit: where the hunt for a policy that suits a whole box stops, and the least
gain for which it changes a choice. The policy is then checked, so only speed depends on these."""
LEAST_BYPASSED = 1e-100
"""Bypassing states may square the smallest probability or gain, which must not underflow."""
ADVANTAGE_ACCURACY = 1e-5
"""Of the gains by which local search orders its moves. Only speed depends on it."""
WEIGHT_SUM = 1e-9
"""The weights of a strategy's moves, computed in doubles, add up to 1 within this."""

# Our solvers for chains

CHAIN_ACCURACY = 1e-11
"""Where a series or an iteration stops: well inside TIE, so that it does not choose the winner."""
EXTRAPOLATION_ACCURACY = 1e-10
"""Extrapolating from thousands of implicit steps magnifies their rounding to a tenth of this."""
CHAIN_TIE = 1e-9
"""A value this close to its bound, near 1 by its distance from 1, may equal it. Rationals decide
where there are any, and otherwise it counts as equal."""
LEAST_PIVOT = 1e-280
"""A smaller sum may lack terms that have underflowed."""

# Bounds on a box in continuous time and in the long run

BOX_ACCURACY = 1e-7
"""A bound this near to the best one to be had is left as it is. Only speed depends on it."""
FAINT_DISCOUNT = 1e-14
"""As a share of the slowest state's rate: it hardly changes a bias. Only speed depends on it."""
NOTICEABLE_LOSS = 1e-4
"""A loss below this share of the greatest is left out of the choice of a cut."""
POISSON_TAILS = 1e-30
"""Absolute: more than Poisson's weights beyond 13 standard deviations and 70 counts."""

# Storm's answers

STORM_ROUNDING = 1e-15
"""The error of one step of Storm's in doubles."""
STORM_ACCURACY = 1e-8
"""What is asked of Storm's sound solvers: well inside the default precision."""
STORM_UNPROVED_ACCURACY = 1e-6
"""Where Storm stops iterating on the properties for which it gives no bounds."""
DUST = 1e-9
"""Absolute: what rounding leaves of a difference that should be 0, with room to spare."""
LEAST_ESCAPE = STORM_ROUNDING / STORM_ACCURACY
"""Storm divides by one minus the probability of a self-loop, and so loses this much of it."""
LEAST_PROGRESS = 1e-9
"""With this chance from every state of being decided soon, the matrix is not singular."""
CANCELLED_COMPLEMENT = 1e-2
"""One minus a probability has lost two digits of an unproved accuracy when it is this small."""

# The mixed-integer program

MILP_FEASIBILITY = 1e-9
"""Absolute: by how much HiGHS may miss a row. It accepts little less."""
MILP_LEAST_PROBABILITY = 1e-5
MILP_MOST_VISITS = 1e5
"""Beyond these two, a row missed by MILP_FEASIBILITY could change the answer."""
MILP_WIDEST_GAP = 1e-6
"""The program's bound must come within a twentieth of the precision, or of this if it is less."""

# Compiled models

CLOSE_CALL = 1e-10
"""A comparison or a rounding this close may come out differently in doubles and in rationals."""
ROUNDING_NUDGE = Fraction(1, 10**5)
"""Absolute: moves the argument of `floor` or `ceil` off the integer that it may just miss."""
THRESHOLD_SLACK = Fraction(1, 10**10)
"""Widens a bound in a written property, so that a checker in doubles accepts one met exactly."""

# Reports

EXPORTED_PRECISION = 1e-9
"""Of the values that an exported chain lists, which a reader compares with a checker's."""
SIMPLE_FRACTION = 1e-14
"""A double this close to a simple fraction is written as that fraction."""
SAME_CURVE = 1e-6
"""Curves this close are drawn as one."""

# Input

SCALED_PROBABILITY_SUM = Fraction(10_001, 10**9)
"""Absolute: PRISM takes probabilities whose sum is within 1e-5 of 1, and we scale them. The little
more keeps rounding from deciding on three times 0.33333."""
