"""Maps, plots and animation."""
