"""The commands: thin shells that translate arguments."""
