"""A whole folder in one SQLite file: each record as an .ecgz, and all else as plain bytes."""
