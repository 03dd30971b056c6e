"""Work that would hold the interpreter's lock runs in child processes, beside the requests."""
