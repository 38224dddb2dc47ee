std_msgs/Header header
PredictedAgent[] agents
