"""The public way to ask whether compiled code is in use."""

from ladle.formats.events.switch import IS_BUILT, is_on

__all__ = ["IS_BUILT", "is_on"]
