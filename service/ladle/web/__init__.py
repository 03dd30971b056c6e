"""`ladle serve`: the samples over HTTP. `server.py` is the place to start."""
