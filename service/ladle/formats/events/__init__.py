"""From a record to an event: its key, weight and time. Start at `reader`."""
