"""From observed times to a model, and from a model to arrival times."""
