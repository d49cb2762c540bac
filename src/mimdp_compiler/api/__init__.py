"""Joins the stages. The package's own `__init__` names what is public."""
