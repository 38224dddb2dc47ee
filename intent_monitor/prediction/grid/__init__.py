"""The `grid` model, which is the paper's: its likelihood, its Bayes rule and its Markov chain."""
