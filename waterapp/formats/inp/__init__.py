"""EPANET's .inp files, read and written without loss."""

from waterapp.formats.inp.read import read_inp
from waterapp.formats.inp.write import write_inp

__all__ = ["read_inp", "write_inp"]
