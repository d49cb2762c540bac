"""Names, types, evaluation and the parameter space."""
