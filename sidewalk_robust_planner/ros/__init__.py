"""The nodes: thin shells that translate messages."""
