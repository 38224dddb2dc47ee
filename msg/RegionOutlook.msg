# What an agent's intent means for one region.

string name      # Of the region (no unit)
float64 next     # Probability that it is the next goal [0 to 1]
float64 visited  # Probability that the intent includes a visit, past or to come [0 to 1]
float64 avoided  # Probability that the intent forbids it [0 to 1]
