# The walls and large areas that bound robots, for supervisors. Its layout may change between versions.

uint32 checksum     # Of all below, as Surroundings names it (no unit)
uint32 width        # Of the map [pixels]
uint32 height       # Of the map [pixels]
float64 resolution  # Side of a pixel [m]
float64[4] origin   # x and y of the map's corner [m], and the cosine and sine of its yaw
uint8[] walls       # One bit for each pixel, in rows of whole bytes, deflated (no unit)
float64[] edges     # x0, y0, x1, y1 of each side of each area with many, such as a mask's [m]
