"""Rewrites properties for a compiled model."""
