"""From a family to the one MDP that holds all its members."""
