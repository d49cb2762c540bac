"""Numeric kernels, which run interpreted, compiled or on rationals."""
