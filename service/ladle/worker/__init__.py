"""The worker process and its Faust app. The agent is in `app`."""
