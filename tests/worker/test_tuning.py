"""A worker's threads share their free memory. The settings are a whole process's, so it is new."""

import os
import platform
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it sets glibc's malloc")

PROGRAM = """
import ctypes, threading
from ladle.worker.tuning import tune_process

tune_process()
together = threading.Barrier(5)
threads = [threading.Thread(target=lambda: (bytes(4096), together.wait())) for _ in range(5)]
for thread in threads:
    thread.start()
for thread in threads:
    thread.join()
ctypes.CDLL(None).malloc_stats()
print(open("/proc/self/status").read())
"""


def tuned(**settings):
    env = {name: text for name, text in os.environ.items() if "MALLOC" not in name} | settings
    command = [sys.executable, "-c", PROGRAM]
    return subprocess.run(command, env=env, capture_output=True, text=True, check=True)


def test_threads_share_two_arenas_and_use_no_huge_pages():
    process = tuned()
    assert process.stderr.count("Arena ") == 2
    assert "THP_enabled:\t0" in process.stdout


def test_the_users_own_number_of_arenas_holds():
    assert tuned(MALLOC_ARENA_MAX="4").stderr.count("Arena ") == 4
