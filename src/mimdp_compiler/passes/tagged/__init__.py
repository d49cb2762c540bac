"""The relaxed program that the search works on."""
