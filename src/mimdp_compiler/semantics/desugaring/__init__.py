"""Writes out what later stages need not know."""
