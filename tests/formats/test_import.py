import subprocess
import sys


def loaded_after(code):
    command = [sys.executable, "-c", f"import sys; {code}; print(*sys.modules)"]
    return set(subprocess.run(command, capture_output=True, check=True, text=True).stdout.split())


def test_the_library_loads_no_kafka_client_and_no_store():
    loaded = loaded_after("from ladle import Reservoir, Snapshot")
    assert "ladle.formats.snapshots.model" in loaded
    assert not loaded & {"faust", "mode", "aiokafka", "confluent_kafka", "redis", "rocksdict"}


def test_the_library_loads_without_the_kernel():
    hide = "sys.modules['ladle.formats.events._kernel'] = None"
    check = "from ladle.formats import kernel; assert not kernel.is_on()"
    assert "ladle" in loaded_after(f"{hide}; {check}")
