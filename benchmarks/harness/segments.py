"""The bytes that a broker has ever appended to an app's topics, by its segment files."""

import os
from collections import Counter
from contextlib import suppress


class Segments:
    """Holds each segment open from when it is first seen, and so outlasts its deletion.

    Compaction puts a smaller file under an old name, which is therefore passed over. Look more
    often than a segment can be made, filled and deleted.
    """

    def __init__(self, log_dir, app):
        self._log_dir = log_dir
        self._prefix = f"{app.id}-"
        self._files = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for file in self._files.values():
            os.close(file)

    def look(self):
        """The bytes so far of each topic, by its name without the app's."""
        for path in self._log_dir.glob(f"{self._prefix}*/*.log"):
            if path not in self._files:
                with suppress(FileNotFoundError):
                    self._files[path] = os.open(path, os.O_RDONLY)
        stored = Counter()
        for path, file in self._files.items():
            topic = path.parent.name.rpartition("-")[0]
            stored[topic.removeprefix(self._prefix)] += os.fstat(file).st_size
        return stored
