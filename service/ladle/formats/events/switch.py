"""Whether the C kernel may be used. Without it, the same events come out more slowly."""

from importlib.util import find_spec

from ladle.compiled import is_switched_off

IS_BUILT = find_spec("ladle.formats.events._kernel") is not None


def is_on() -> bool:
    """Whether the kernel and the hot path were compiled, and are not switched off."""
    return IS_BUILT and not is_switched_off()
