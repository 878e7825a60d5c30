"""Where pickles of version 1 look for this class."""

from .._model.tables import Table

__all__ = ["Table"]
