"""What expressions mean: their values, their bounds and the names in them."""
