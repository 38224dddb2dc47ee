# The belief about one agent after one pose.

std_msgs/Header header   # The pose's stamp [s], and the map frame
string agent             # Name from the parameter `agents` (no unit)
Intent[] intents         # The most likely first; their probabilities sum to 1 (no unit)
RegionOutlook[] regions  # One for each region (no unit)
