string name
string ltl
float64 probability
