"""Who is watched, and the record of what happened to each."""
