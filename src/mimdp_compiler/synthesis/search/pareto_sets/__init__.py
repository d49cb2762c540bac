"""What is known of a front, and what it dominates. A cost is an objective, signed to minimise."""
