"""The site memory: past tracks, and what they say of where an agent will go."""
