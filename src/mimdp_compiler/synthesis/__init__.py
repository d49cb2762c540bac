"""Finding the best valuation and strategy."""
