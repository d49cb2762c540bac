"""Strategies, and the chains that they induce, as files."""
