"""NumPy arrays of each type, byte order, shape and order in memory."""

import io

import numpy as np

from .original import Original, Originals, counts

X = counts(100)


def originals() -> Originals:
    floats = X / 200
    floats[10:14, 0], floats[20], floats[30, 1] = np.nan, (np.inf, -np.inf), -0.0
    arrays = {
        "int8": (X[:, 0] // 3).astype("i1"),
        "uint8": (X // 3 + 100).astype("u1"),
        "int16": X.astype("<i2"),
        "uint16-big": (X[:, 0] + 40_000).astype(">u2"),
        "int32-big-fortran": np.asfortranarray(X * 70_001, ">i4"),
        "uint32-column": (X[:, :1] + 2**31).astype("<u4"),
        "int64": X[:, 0].astype("<i8"),
        "uint64": (X[:, 0] + 500).astype("<u8"),
        "float32-big": floats.astype(">f4"),
        "float64": floats.astype("<f8"),
        "float64-no-grid": np.sqrt(X[:, 0] + 500.0).astype("<f8"),
    }
    for name, array in arrays.items():
        file = io.BytesIO()
        np.save(file, array)
        original = Original(f"npy-{name}", {"rec.npy": file.getvalue()}, {"fs": 360, "units": "µV"})
        yield original
        if name in ("uint16-big", "float32-big"):
            yield original.lossy(prdn=5)
        if name == "int16":
            yield original.damaged("of 0")
