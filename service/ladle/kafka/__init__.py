"""Connecting to Kafka, explaining its failures, and reading snapshots from it."""
