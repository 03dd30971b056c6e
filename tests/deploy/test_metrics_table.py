"""docs/monitoring.md lists exactly the metrics that a worker has."""

import re

from ladle.engine.memory import MemoryBudget
from ladle.monitoring.metrics import Metrics, PartitionStatus
from tests.support.deployment import read_page

SUFFIXES = {"counter": "_total", "info": "_info"}


def test_the_table_has_each_metric_with_its_type_labels_and_meaning():
    metrics = Metrics(is_ready=lambda: True, memory=MemoryBudget(1))
    metrics.partitions[0] = PartitionStatus(committed_offset=0, windows_from=0)
    families = [each for each in metrics.registry.collect() if each.name.startswith("ladle_")]
    rows = re.findall(r"^\| `ladle_.*", read_page("monitoring.md"), re.MULTILINE)
    assert sorted(rows) == sorted(map(row_of, families))


def row_of(family):
    name = family.name + SUFFIXES.get(family.type, "")
    labels = sorted({label for sample in family.samples for label in sample.labels} - {"le"})
    selector = f"{{{', '.join(labels)}}}" if labels else ""
    return f"| `{name}{selector}` | {family.type} | {family.documentation} |"
