# The people around the robot at one moment.

std_msgs/Header header
Pedestrian[] pedestrians
