"""The errors that fewtaps reports to its user without a traceback."""


class FewtapsError(Exception):
    """The work failed. The message says why and what to change."""


class BadInputError(FewtapsError, ValueError):
    """An argument, spec or file is malformed, contradictory or beyond a stated limit."""


class DesignError(FewtapsError):
    """The request is well formed, but no filter was found that meets it."""
