# Every key, at its default. Give a file like this to --crowd, or to a node's `crowd`.
forces: calibrated             # or paper
speed_factor: 1.0              # on everyone's desired speed
volume: 1.0                    # on the number of people
obstacles_per_100_m: 1.0
obstacle_placement: anywhere   # or edge
signal_cycle_s: 60
signal_green_s: 20             # equal to the cycle, nobody waits
from_hour: 10                  # the hours of each day that a campaign covers
until_hour: 22
