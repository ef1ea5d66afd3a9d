"""Each module asks one question of the decoded signals, and yields findings."""
