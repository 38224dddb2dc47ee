# One hypothesis about what an agent is doing.

string name          # Such as "reach dock" (no unit)
string ltl           # Its formula over region names (no unit)
float64 probability  # The posterior [0 to 1]
