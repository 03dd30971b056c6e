"""Code that runs twice: with the release as `ladle`, and with today's code.

So it may import only what the release has and depends on, and must return plain values.
"""
