# The paper's robot, which is also the default. Give a file like this to --robot, or to a node's `robot`.
speed_mps: 1.3889   # 5 km/h
width_m: 0.538
behaviour: normal   # conservative, normal or aggressive
