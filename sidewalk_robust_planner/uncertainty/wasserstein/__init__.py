"""The Wasserstein ball and its conditional value at risk."""
