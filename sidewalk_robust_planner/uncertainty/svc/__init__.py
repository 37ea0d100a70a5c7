"""Sets learned by support vector clustering."""
