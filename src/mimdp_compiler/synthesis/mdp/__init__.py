"""Optimising over the strategies of one MDP, which may stand for a whole subfamily."""
