# path_follower's parameters, at their defaults. It is for simulation only: see docs/gazebo.md.
/**:
  ros__parameters:
    network: ""             # the network file; required
    robot: ""               # this and the next two must be those that the world was exported with
    crowd: ""
    seed: 0
    planner: global_planner # the node whose ~/plan_route is asked
    method: ""              # the routing method; empty is the planner's
    lockstep: false         # whether to answer each pose even when idle, for gazebo_relay's lockstep

    map_frame: map
