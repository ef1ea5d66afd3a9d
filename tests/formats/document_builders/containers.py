"""MATLAB, HDF5 and WAV files, through their usual libraries."""

import io

import h5py
import numpy as np
import scipy.io
import soundfile


def mat(variables, **options):
    scipy.io.savemat(file := io.BytesIO(), variables, **options)
    data = file.getvalue()
    # SciPy's header has the time in it.
    return data if options.get("format") == "4" else b"MATLAB 5.0 MAT-file".ljust(116) + data[116:]


def hdf5(arrays, attributes=(), userblock_size=None, **options):
    """`attributes` has the name of each one's owner, its own name and its value."""
    with h5py.File(file := io.BytesIO(), "w", userblock_size=userblock_size) as root:
        for name, array in arrays.items():
            root.create_dataset(name, data=array, **(options if np.size(array) > 20 else {}))
        for owner, name, value in attributes:
            root[owner].attrs[name] = value
    return file.getvalue()


def wav(x, subtype="PCM_16", format="WAV", fs=500):
    soundfile.write(file := io.BytesIO(), x / 1024, fs, subtype, format=format)
    return file.getvalue()
