"""The exceptions that sfea raises on purpose."""


class SfeaError(Exception):
    """Something that sfea can explain in one message."""


class InputError(SfeaError, ValueError):
    """Bad input. The message names the file, the key or row, and the remedy."""


class MissingLibraryError(SfeaError):
    """A system library or an optional package is absent. The message says how to install it."""
