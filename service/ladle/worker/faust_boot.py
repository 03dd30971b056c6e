"""Starts only the parts of Faust that ladle uses.

Faust's own consumer, producer and recovery stay off. They acknowledge event by event, which is
slow, and neither of their guarantees makes the table, the output and the offsets commit together.
"""

from collections.abc import Iterable
from typing import Any

import faust
from faust.app.base import BootStrategy


class _AgentAndTable(BootStrategy):
    def server(self) -> Iterable[Any]:
        return [*self.app.tables.values(), *self.agents()]


class AgentAndTableApp(faust.App):
    BootStrategy = _AgentAndTable

    async def on_started(self) -> None:
        """Open the stream, as Faust's recovery would have."""
        self.flow_control.resume()

    def _create_directories(self) -> None:
        """The store makes its own folder, and the rest of the file system may be read-only."""
