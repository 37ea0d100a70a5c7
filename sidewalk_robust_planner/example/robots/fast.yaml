# The fastest robot of the paper's sensitivity analysis.
speed_mps: 2.7778   # 10 km/h
