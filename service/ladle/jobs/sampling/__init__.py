"""The job of `ladle run`. Start at `job`."""
