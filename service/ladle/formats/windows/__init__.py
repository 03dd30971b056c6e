"""Tumbling windows of event time. A key and a window are sampled as one key."""
