"""Answers about all events from their samples, each with an interval."""
