"""The optional C modules. All else is in pyproject.toml."""

from pathlib import Path

from setuptools import Extension, setup


def extension(name, pattern):
    files = sorted(path.as_posix() for path in Path("service/ladle").glob(pattern))
    return Extension(
        name,
        sources=[file for file in files if file.endswith(".c")],
        depends=[file for file in files if file.endswith(".h")],
        extra_compile_args=["-O3", "-fvisibility=hidden", "-ffp-contract=off"],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
        optional=True,  # Without a compiler, the install goes on and Python does the work.
    )


setup(
    ext_modules=[
        extension("ladle.formats.events._kernel", "formats/events/c/*"),
        extension("ladle.sampling.samplers._jumps", "sampling/samplers/jumps.c"),
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
