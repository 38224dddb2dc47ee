# The forecasts of all agents that are present.

std_msgs/Header header   # When it was sent [s], and the map frame
PredictedAgent[] agents  # Empty when nobody is there (no unit)
