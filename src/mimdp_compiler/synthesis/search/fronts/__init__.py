"""What the search needs for a Pareto front. A cost is an objective, signed for minimising."""
