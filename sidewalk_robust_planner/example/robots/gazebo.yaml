# The paper's robot with the limits of its chassis in Gazebo.
acceleration_mps2: 0.8
turn_rate_radps: 1.0
ramp_speed_mps: 0.8
