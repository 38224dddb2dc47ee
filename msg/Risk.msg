# One risk, whether or not it is high enough for an alert.

string target        # "obstacle", another agent, a restricted region or a rule (no unit)
float64 probability  # Of a violation within the horizon [0 to 1]
