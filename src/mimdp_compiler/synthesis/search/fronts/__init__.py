"""The search for a Pareto front: bounds by weighted sums, and local search between its points."""
