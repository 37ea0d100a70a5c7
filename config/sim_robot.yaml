# sim_robot's parameters, at their defaults.
/**:
  ros__parameters:
    network: ""             # required
    # datum: [60.17, 24.94] # latitude and longitude of the map frame's origin; unset: the network file's
    # Give crowd_simulator the same robot, crowd and seed: that is how the two share obstacles and signals.
    robot: ""               # a profile like those in robots/; empty is the paper's robot
    crowd: ""               # a profile like those in crowds/; empty is the default
    seed: 0

    start: ""               # a node id or "LAT,LON"; empty is the middle of the network
    planner: global_planner # the node whose ~/plan_route is asked
    method: ""              # empty is the planner's
    map_frame: map
    robot_frame: base_link
