"""Branch and bound over subfamilies."""
