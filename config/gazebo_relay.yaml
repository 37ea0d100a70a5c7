# gazebo_relay's parameters, at their defaults. docs/gazebo.md describes the world.
/**:
  ros__parameters:
    network: ""             # the network file, for its time zone; required
    start_time: ""          # ISO 8601; empty is noon today, or Gazebo's own date if it has one
    seed: 0                 # for the GPS's drift
    gps_drift_m: 1.2        # the slow part of the GPS's error, one sigma
    command_timeout_s: 0.5  # the robot stops when cmd_vel is silent this long
    rate_hz: 20.0           # poses and ticks of /clock per simulated second; 10 halves the nodes' work
    stamped_cmd_vel: false  # whether cmd_vel is a TwistStamped, as in Nav2 from Kilted on
    lockstep: false         # whether Gazebo waits for a command after each pose

    map_frame: map
    robot_frame: base_link
