"""HDF5, through h5py, which finds the arrays and says where they lie."""

from ecgrs.formats.containers.hdf5.read import is_other_data, parse
from ecgrs.formats.containers.hdf5.refill import mend

__all__ = ["is_other_data", "mend", "parse"]
