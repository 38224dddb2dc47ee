"""What people are shown of a scene and a replay: text, pictures and a web page."""
