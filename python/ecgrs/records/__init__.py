"""A record and its leads, whether their samples are in memory or still in a file."""
