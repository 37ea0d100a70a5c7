# One person, in the frame of the Crowd that holds them.

uint32 id                        # the same for as long as the person is in the crowd
geometry_msgs/Pose pose
geometry_msgs/Vector3 velocity   # metres per second
float32 radius_m
