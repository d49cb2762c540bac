"""Builds models without text or parser: a program is lowered once, and a kernel explores it."""
