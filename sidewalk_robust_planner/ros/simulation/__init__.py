"""The nodes that simulate a street and a robot."""
