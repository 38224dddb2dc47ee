# An agent's first entry into a region within the horizon.

string region        # Its name (no unit)
float64 probability  # Of that entry [0 to 1]
float64 time         # From the agent's pose to the entry, if it comes [s]
