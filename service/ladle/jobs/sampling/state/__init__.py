"""What a partition keeps of each key: packed, as rows of the table, and in the cache."""
