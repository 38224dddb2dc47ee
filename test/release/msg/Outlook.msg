std_msgs/Header header
string agent
Arrival[] arrivals
Risk[] risks
string[] completed
float64 unusual
