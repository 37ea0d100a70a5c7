# crowd_simulator's parameters, at their defaults. docs/simulation.md describes the crowd.
/**:
  ros__parameters:
    network: ""             # required
    # datum: [60.17, 24.94] # latitude and longitude of the map frame's origin; unset: the network file's
    # Give sim_robot the same robot, crowd and seed: that is how the two share obstacles and signals.
    robot: ""               # a profile like those in robots/; empty is the paper's robot
    crowd: ""               # a profile like those in crowds/; empty is the default
    seed: 0

    start_time: ""          # ISO 8601, in the network's zone if it names none; empty is noon today
    volume: 1.0             # a factor on the number of people
    counts: ""              # a table of segment and pedestrians_per_day
    weekly_profile: ""      # a table of day and the hours 0 to 23
    radius_m: 50.0          # people walk within this of the robot

    rate_hz: 10.0           # updates per simulated second
    speedup: 0.0            # 0 follows the node's clock; otherwise it drives /clock, at most this fast
    lockstep: false         # with a speedup, each tick waits for the robot's pose

    pose_source: auto       # tf, odom or fix; auto takes the first of them that has a usable pose
    map_frame: map
    robot_frame: base_link
    max_pose_age_s: 2.0
