image: keepout.pgm
resolution: 0.5
origin: [0.0, 0.0, 0.0]
mode: trinary
negate: 0
occupied_thresh: 0.65
free_thresh: 0.25
