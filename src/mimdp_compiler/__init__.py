"""A compiler and solver for PRISM models whose parameters take values from finite sets."""
