# The next road or railway on the route being driven.

std_msgs/Header header
float64 distance_m  # along the route to its kerb: 0 while on it, and infinite if none is left
string segment      # the crossing's first segment; empty if none is left
string crosses      # the road's highway value, or rail or tram; empty if the map does not say
bool signal         # it has lights
bool button         # the lights change only when a button is pressed
bool holds          # hold_at names this crossing, and it has not been cleared
string reason       # why crossing_hold is true; empty while it is false
