"""One partition, exactly once: its loop is in `task`, and a commit's order in `checkpoint`."""
