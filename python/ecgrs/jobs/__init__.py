"""Jobs over many records: plan the tasks, run them on cores or a cluster, keep a manifest.

`compress`, `decompress` and `verify` each plan a `Job`, which does the work and prints nothing.
"""
