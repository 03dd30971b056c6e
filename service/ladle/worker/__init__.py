"""The worker process. Its Faust agent and table are in `agent`."""
