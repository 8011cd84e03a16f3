"""What can go wrong."""


class RanzaError(Exception):
    """The base of all of Ranza's exceptions."""


class CorruptError(RanzaError, OSError, ValueError):
    """The input is damaged, or is not Ranza's. As with gzip, `except OSError` catches it."""


class TruncatedError(CorruptError, EOFError):
    """The input is cut short."""


class UnsupportedError(RanzaError, OSError):
    """The input needs a newer version, or RANZA_BACKEND names a backend that is not here."""


class LimitError(RanzaError, ValueError):
    """A size is over a limit."""


class ModelError(RanzaError, ValueError):
    """The input needs a trained model that was not given."""


class BaseFileError(RanzaError, ValueError):
    """The input needs a base that was not given, or that has changed."""


class ArgumentError(RanzaError, ValueError):
    """An option, a distribution or a symbol is out of range."""


class DtypeError(RanzaError, TypeError):
    """An array has the wrong kind of elements."""
