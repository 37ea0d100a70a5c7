# velocity_gate's parameters, at their defaults.
/**:
  ros__parameters:
    hold_timeout_s: 0.5     # the robot stops when crossing_guard has been silent for this long
