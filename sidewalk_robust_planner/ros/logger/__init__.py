"""The `segment_logger` node."""
