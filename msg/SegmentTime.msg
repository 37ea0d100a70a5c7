# One whole traversal of one segment.

builtin_interfaces/Time entered
string robot
string trip
string segment
string from_node  # the end at which the robot entered; empty if unknown
float64 seconds
