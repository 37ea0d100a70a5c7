"""Criteria, cross-validation, sensitivity and the report."""
