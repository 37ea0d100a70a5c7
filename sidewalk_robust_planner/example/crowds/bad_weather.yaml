# Heavy rain, wind or snow: people walk 10% slower, as in the paper.
speed_factor: 0.9
