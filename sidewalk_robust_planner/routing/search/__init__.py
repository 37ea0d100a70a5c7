"""The exact search: branch and bound over simple paths."""
