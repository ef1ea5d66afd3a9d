"""Where input files are: on a disk or in a zip, and gzipped or not. Nothing is unpacked to disk."""
