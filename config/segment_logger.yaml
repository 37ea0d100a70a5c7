# segment_logger's parameters, at their defaults. docs/trips.md describes what it logs.
/**:
  ros__parameters:
    network: ""             # the same as the planner's; required
    # datum: [60.17, 24.94] # latitude and longitude of the map frame's origin; unset: the network file's
    log: ""                 # the SQLite trip log, created if missing; required
    model: ""               # the file that a refit replaces; empty for no refits
    prior: ""               # the table of times that every refit starts from
    robot_id: ""            # this robot's name in the log; empty is the namespace, or else the host name
    refit_after: 0          # refit after this many new times; 0 is only on request

    pose_source: auto       # tf, odom or fix; auto takes the first of them that has a usable pose
    map_frame: map
    robot_frame: base_link
    max_pose_age_s: 2.0
