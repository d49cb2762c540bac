"""One keeper for each question that the search can answer."""
