"""The columns of a sweep that are more than one query."""
