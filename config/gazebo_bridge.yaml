# gazebo_bridge's parameters, at their defaults. docs/gazebo.md describes the world.
/**:
  ros__parameters:
    world: ""               # the SDF file that Gazebo runs; required
    timeout_s: 0.1          # how long to wait for Gazebo to move the people

    pose_source: auto       # tf, odom or fix; auto takes the first of them that has a usable pose
    map_frame: map
    robot_frame: base_link
    max_pose_age_s: 2.0
