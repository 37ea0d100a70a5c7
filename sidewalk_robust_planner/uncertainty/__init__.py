"""The model, and one module per method."""
