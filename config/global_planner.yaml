# global_planner's parameters, at their defaults. docs/nodes.md says when each may be changed.
/**:
  ros__parameters:
    network: ""             # our network file, an edge list or a Nav2 graph; required
    # datum: [60.17, 24.94] # latitude and longitude of the map frame's origin; unset: the network file's
    model: ""               # watched, and taken up when it is replaced; empty routes on free flow
    # free_flow, mean_time, budgeted:gamma=2, ellipsoidal:size=3, wasserstein:epsilon=0.05, or an SVC that
    # the model was fitted with, such as svc:nu=0.12,kernel=multiple. Empty is the model's default.
    method: ""
    depart_now: true        # ~/get_plan and Nav2's actions plan for the present hour, not for all hours pooled
    time_limit_s: 1.0       # the search then returns its best route so far, with a proven bound
    max_snap_m: 50.0        # a start or goal further from every segment is refused
    path_spacing_m: 0.25    # the longest step between two poses; wider is quicker to send

    switch_gain_s: 5.0      # when replanning, another route must gain this much
    turn_round_s: 10.0      # and this much more if it turns the robot round
    off_route_m: 4.0        # a robot this far from its route has left it; keep it above the GPS error
    arrival_m: 1.0          # compute_and_track_route succeeds with this much of the route left

    autostart: true         # false under a lifecycle manager
    nav2_server: auto       # route, planner, both or none; auto goes by the node's name

    pose_source: auto       # tf, odom or fix; auto takes the first of them that has a usable pose
    map_frame: map
    robot_frame: base_link
    max_pose_age_s: 2.0
