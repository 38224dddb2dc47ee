"""Cost-to-go tables over the product of cells and automaton states."""
