"""A copy of the snapshots in SQLite, so that no number of keys fills the memory.

One process writes it, and any may read it meanwhile. It lasts only as long as the server.
"""
