std_msgs/Header header
string agent
Intent[] intents
RegionOutlook[] regions
