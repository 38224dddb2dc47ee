# What lies ahead of one agent after one pose, and what it has done.

std_msgs/Header header  # The pose's stamp [s], and the map frame
string agent            # Its name (no unit)
Arrival[] arrivals      # One for each region, the most likely first (no unit)
Risk[] risks            # The highest first (no unit)
string[] completed      # The intents that it has fulfilled (no unit)
float64 unusual         # How unlike the site's memory it moves; 0 without a memory (no unit)
