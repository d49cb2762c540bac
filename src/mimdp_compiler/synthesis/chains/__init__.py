"""The values of a Markov chain, from plain arrays. Small values keep their relative accuracy."""
