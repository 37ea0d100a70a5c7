"""The report: one HTML file that works offline, and CSV files beside it."""
