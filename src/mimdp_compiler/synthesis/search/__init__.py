"""Optimising over strategies, and over subfamilies."""
