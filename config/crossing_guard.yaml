# crossing_guard's parameters, at their defaults. docs/crossings.md says when it holds.
/**:
  ros__parameters:
    network: ""             # the same as the planner's; required
    # datum: [60.17, 24.94] # latitude and longitude of the map frame's origin; unset: the network file's
    hold_at: none           # none, signals, roads or all
    stop_short_m: 1.0       # from the robot's centre to the crossing, once it stands
    braking_mps2: 1.0       # the braking to count on

    pose_source: auto       # tf, odom or fix; auto takes the first of them that has a usable pose
    map_frame: map
    robot_frame: base_link
    max_pose_age_s: 2.0
