"""Hypotheses and their automata."""
