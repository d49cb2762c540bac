"""Transformations from a family to plain PRISM."""
