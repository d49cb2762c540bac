"""Running tasks in this process, in forked processes, or on a cluster."""
