"""The exceptions that netrel raises."""


class NetrelError(Exception):
    """The base of every error that netrel raises."""


class InputError(NetrelError, ValueError):
    """A network, file or argument is not valid, or a method cannot serve it."""


class LimitError(NetrelError):
    """The answer is out of reach within the time limit, the memory limit or a stated size."""
