"""From a map to a network: readers that survey it, and rules that decide what a robot may use."""
