"""The file formats that ecgrs reads and writes.

A new one is a module here with a `FORMAT`, which `base.format` describes, and a line in `registry`.
"""
