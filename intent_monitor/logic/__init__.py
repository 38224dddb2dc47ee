"""Hypotheses and their automata. Only this package imports Spot."""
