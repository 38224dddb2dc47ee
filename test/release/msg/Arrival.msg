string region
float64 probability
float64 time
