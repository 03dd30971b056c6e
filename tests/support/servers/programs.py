"""Programs that pip does not have: the one on the PATH, and else conda-forge's."""

import asyncio
import fcntl
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# Program: its package on conda-forge.
PACKAGES = {
    "docker-compose": "docker-compose",
    "kubectl": "kubernetes-client",
    "prometheus": "prometheus",
    "redis-server": "redis-server",
    "valkey-server": "valkey-server",
}


class NotInstalledError(Exception):
    pass


def find_program(name):
    """The program's path. The first call may download it, and later ones need no network."""
    if found := shutil.which(name):
        return found
    if name not in PACKAGES:
        raise NotInstalledError(f"{name} is not on the PATH")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute()
    prefix = cache / "ladle" / "programs" / PACKAGES[name]
    prefix.parent.mkdir(parents=True, exist_ok=True)
    with prefix.with_name(f"{prefix.name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Each of pytest's processes may ask at once.
        if not (prefix / "complete").exists():
            shutil.rmtree(prefix, ignore_errors=True)
            _fetch(name, prefix)
            (prefix / "complete").touch()
    return str(prefix / "bin" / name)


def _fetch(name, prefix):
    # In a process of its own: rattler leaves threads behind, and the caller may be in a loop.
    command = [sys.executable, "-P", __file__, PACKAGES[name], prefix]
    result = subprocess.run(command, capture_output=True, encoding="utf-8")
    if result.returncode:
        raise NotInstalledError(
            f"{name} is not on the PATH, and conda-forge's could not be installed:\n{result.stderr}"
        )


async def _install(package, prefix):
    import rattler

    with tempfile.TemporaryDirectory(dir=prefix.parent) as downloads:
        records = await rattler.solve(
            ["conda-forge"],
            [package],
            gateway=rattler.Gateway(Path(downloads)),
            virtual_packages=rattler.VirtualPackage.detect(),
        )
        await rattler.install(records, prefix, cache_dir=Path(downloads), show_progress=False)


if __name__ == "__main__":
    asyncio.run(_install(sys.argv[1], Path(sys.argv[2])))
