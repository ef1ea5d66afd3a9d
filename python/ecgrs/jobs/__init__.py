"""Jobs over many records: plan the tasks, run them on cores or a cluster, keep a manifest."""
