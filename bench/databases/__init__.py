"""The real recordings of the tests and benchmarks: which they are, where, and how to fetch them.

This package uses only the standard library, so that it runs before anything is installed.
"""
