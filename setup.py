"""The compiled modules, which are optional. All else is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

SOURCE = Path("service")
# A fused multiply-add rounds otherwise, and samples must be the same on every machine.
FLAGS = ["-O3", "-g0", "-fvisibility=hidden", "-ffp-contract=off", "-fwrapv"]
# GCC would load a Span as one vector just after storing its halves, which stalls the processor.
KERNEL_FLAGS = [*FLAGS, "-fno-tree-slp-vectorize"]
DIRECTIVES = {"language_level": 3, "infer_types": True}


class AllOrNone(build_ext):
    """Compiled modules call each other directly. If any fails, all are interpreted."""

    def run(self):
        try:
            super().run()
        except (CCompilerError, ExecError, PlatformError) as error:
            self.warn(f"ladle will run interpreted, as it could not be compiled: {error}")
            for module in self.extensions:
                Path(self.build_lib, self.get_ext_filename(module.name)).unlink(missing_ok=True)
            self.extensions = []


def extension(module, files, flags=FLAGS):
    paths = sorted(file.as_posix() for file in files)
    return Extension(
        ".".join(module.relative_to(SOURCE).parts),
        sources=[path for path in paths if not path.endswith(".h")],
        depends=[path for path in paths if path.endswith(".h")],
        extra_compile_args=flags,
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
    extension(events / "_kernel", events.glob("c/*"), KERNEL_FLAGS),
]

setup(
    ext_modules=modules,
    cmdclass={"build_ext": AllOrNone},
    options={"build_ext": {"parallel": os.cpu_count()}},
)
