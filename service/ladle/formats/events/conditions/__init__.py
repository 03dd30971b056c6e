"""What --where means, for a stream of events and for `estimate` alike. Start at `condition`."""
