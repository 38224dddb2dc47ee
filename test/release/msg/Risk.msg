string target
float64 probability
