"""Routes for a robot that is driving: closures, steady replanning, and the way to a door."""
