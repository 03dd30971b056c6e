"""Snapshots, as they are published and as they are read back."""
