"""Measuring what compression does to a record."""
