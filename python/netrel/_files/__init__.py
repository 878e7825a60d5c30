"""Reads networks and tables from files, and saves results."""

from .._disk import write_whole
from .reading import read
from .records import Column, records
from .results import load, save

__all__ = ["Column", "load", "read", "records", "save", "write_whole"]
