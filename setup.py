"""The compiled modules, which are optional. All else is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCE = Path("service")
# A fused multiply-add rounds otherwise, and samples must be the same on every machine.
FLAGS = ["-O2", "-g0", "-fvisibility=hidden", "-ffp-contract=off"]
DIRECTIVES = {"language_level": 3, "infer_types": True}


def extension(module, files):
    paths = sorted(file.as_posix() for file in files)
    return Extension(
        ".".join(module.relative_to(SOURCE).parts),
        sources=[path for path in paths if not path.endswith(".h")],
        depends=[path for path in paths if path.endswith(".h")],
        extra_compile_args=FLAGS,
    )


typed_python = [
    extension(declarations.with_suffix(""), [declarations.with_suffix(".py")])
    for declarations in sorted(SOURCE.rglob("*.pxd"))
    if declarations.stem != "native"  # it is only inlined into the others
]
events = SOURCE / "ladle/formats/events"
modules = [
    *cythonize(
        typed_python, build_dir="build", include_path=[str(SOURCE)], compiler_directives=DIRECTIVES
    ),
    extension(events / "_kernel", events.glob("c/*")),
    extension(SOURCE / "ladle/sampling/samplers/_jumps", SOURCE.rglob("jumps.c")),
]
for module in modules:
    module.optional = True  # Without a compiler the install goes on, and the source is interpreted.

setup(ext_modules=modules, options={"build_ext": {"parallel": os.cpu_count()}})
