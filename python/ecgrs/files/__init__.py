"""Reading, compressing and restoring one record's files, whatever their format."""
