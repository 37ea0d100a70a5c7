# Where a route starts or ends. `kind` says which of the other fields is read.

uint8 ROBOT=0    # the robot's own pose
uint8 POSE=1
uint8 NODE=2
uint8 LAT_LON=3

uint8 kind
geometry_msgs/PoseStamped pose  # in the map frame, or in a frame that TF can bring there
string node                     # a node id of the network
float64 latitude                # degrees, WGS 84
float64 longitude
