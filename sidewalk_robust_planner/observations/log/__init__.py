"""The trip log, an SQLite file."""
