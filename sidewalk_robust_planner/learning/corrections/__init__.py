"""What a log shows to be wrong with the prior on every segment, driven or not."""
