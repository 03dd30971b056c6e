"""Every use of a private name of aiokafka, which is pinned. Each use is tested."""

from ladle.kafka.wire import patches as patches
