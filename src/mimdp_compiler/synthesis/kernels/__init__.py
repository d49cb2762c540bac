"""The inner loops. They are compiled when the package is built, and interpreted on rationals."""
