# A route through the sidewalk network, with its arrival times.

std_msgs/Header header
string method           # the method with all its parameters
string[] segments       # segment ids, in the order driven
float64[] shares        # the part of each segment used: below 1 only at the two ends
string[] nodes          # the node ids passed, none for a trip within one segment
nav_msgs/Path path      # poses that follow the sidewalk and face along it; empty on a network without geometry
float64 length_m
float64 mean_s
float64 objective_s     # the worst-case time that the method minimises
float64 lower_bound_s   # no route has a smaller objective
bool optimal            # whether this route is proven to have the smallest objective
float64[] probabilities
float64[] quantiles_s   # the trip takes at most quantiles_s[i] with probability probabilities[i]
