"""What agents must do: a scene's rules, one kind a file, and the hazard that watches them."""
