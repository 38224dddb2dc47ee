# What is within one robot's reach, for its supervisor. Its layout may change between versions.

uint64 source         # Differs for each run of a monitor (no unit)
string agent          # The robot that it is for (no unit)
uint32 layout         # Checksum of the types of the records below (no unit)
uint32 geometry       # Checksum of the Geometry that they refer to (no unit)
float64 now           # On the clock of the poses [s]
string fault          # Why the robot must stand, in words. If set, all below is empty (no unit)
string fault_kind     # As in Alert (no unit)
string fault_target   # As in Alert (no unit)
float64 timeout       # For how long the robot's pose is good [s]
float64 offset        # By which its poses seem late, if only a test of that may move it [s]
string[] names        # Of the robot, and of the agents near it (no unit)
uint8[] tracks        # A packed record for each of those (no unit)
uint8[] bodies        # Likewise (no unit)
string[] kinds        # Of each restriction that binds the robot, as in Alert (no unit)
string[] targets      # Likewise (no unit)
uint8[] restrictions  # A packed record for each of those (no unit)
float64[] edges       # Of their small areas, numbered on from those of the Geometry [m]
