"""Map matching: from poses to the times of segments."""
