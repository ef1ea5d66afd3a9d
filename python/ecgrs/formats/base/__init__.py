"""What a file format is, and the parts that several formats are built from."""
