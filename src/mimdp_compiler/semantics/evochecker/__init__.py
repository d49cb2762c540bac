"""Turns the declarations and directives of EvoChecker's files into ours."""
