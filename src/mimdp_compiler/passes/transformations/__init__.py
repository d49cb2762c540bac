"""From a family to one model: the paper's three transformations, and what they need to be exact."""
