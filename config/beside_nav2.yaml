# What differs from global_planner.yaml when the node is Nav2's planner_server or route_server.
/**:
  ros__parameters:
    autostart: false        # the lifecycle manager's `configure` would fail on an active node
    time_limit_s: 0.5       # the trees replan every second
    # The path to a goal beside the network ends in a straight line, which must not cross a street.
    max_snap_m: 8.0
