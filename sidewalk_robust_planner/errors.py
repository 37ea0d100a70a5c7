"""The exceptions, and the one warning, that the package raises."""


class Error(Exception):
    """Base of every error that this package raises on purpose. Its text is one line for the user."""


class InputError(Error):
    """A file, an argument or a request that cannot be used as it is."""


class NoRoute(Error):
    """No open sidewalk leads from the start to the goal."""


class OffMap(InputError):
    """A position is too far from every segment."""


class MethodNotFitted(InputError):
    """The model lacks a set that takes too long to fit during a request."""


class InputWarning(UserWarning):
    """The input was used, but with a repair or an assumption that the user should know of."""
