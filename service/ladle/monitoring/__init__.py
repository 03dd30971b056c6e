"""What a worker tells its operator: metrics, probes and log lines."""
