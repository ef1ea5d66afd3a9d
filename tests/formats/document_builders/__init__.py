"""Small hospital files and containers, written from the formats' documents in plain Python.

Each builder takes counts as (samples, leads) and returns the file's bytes. The hospital ones have
steps of 5 uV at 500 Hz, and a patient whose name is in `SECRET`.
"""

import numpy as np
import pydicom

from .common import EIGHT, SECRET, TWELVE, ecg, shorts, with_crc
from .containers import hdf5, mat, wav
from .device_files import atc, ishne
from .dicom_files import dataset, dicom, dicom_group
from .scp_files import own_code, scp, wide_code
from .xml_files import aecg, aecg_sequences, muse, sierra

__all__ = [
    "EIGHT",
    "SECRET",
    "TWELVE",
    "aecg",
    "aecg_sequences",
    "atc",
    "container_files",
    "dataset",
    "dicom",
    "dicom_group",
    "ecg",
    "hdf5",
    "hospital_files",
    "ishne",
    "mat",
    "muse",
    "scp",
    "shorts",
    "sierra",
    "wav",
    "with_crc",
]


def hospital_files(samples=1500):
    """Each dialect by a name that begins with its format's, with the counts and medians in it."""
    x, twelve = ecg(samples), ecg(samples, 12)
    beat, beats, uid = x[:30] + 1, twelve[:30] + 1, pydicom.uid
    for name, data in {
        "muse": muse(x, beat),
        "muse-references": muse(x, beat, newline="&#13;\n"),
        "aecg": aecg(x, beat),
        "aecg-signs": aecg(x, beat, spell="{:+}".format),
        "scp": scp(x, beat),
        "scp-first": scp(x, beat, order=1),
        "scp-plain": scp(x, beat, order=0, code=None),
        "scp-plain-second": scp(x, beat, code=None),
        "scp-wasteful": scp(x, beat, code=wide_code),
        "scp-subtracted": scp(x, beat, subtract=True),
        "scp-own-tables": scp(x, beat, code=own_code),
        "atc": atc(x, beat),
        "dicom": dicom(x, beat),
        "dicom-implicit": dicom(x, beat, uid.ImplicitVRLittleEndian),
        "dicom-big": dicom(x, beat, uid.ExplicitVRBigEndian),
        "dicom-deflated": dicom(x, beat, uid.DeflatedExplicitVRLittleEndian),
    }.items():
        yield name, data, x, beat
    yield "ishne", ishne(x), x, None
    yield "sierra-1.03", sierra(twelve, version="1.03"), twelve, None
    for name, options in {
        "sierra": {},
        "sierra-utf-16": {"encoding": "utf-16"},
        "sierra-utf-16-be": {"encoding": "utf-16-be"},
        "sierra-lazy": {"longest": 9},
        "sierra-residuals": {"coding": "residuals"},
        "sierra-int16": {"coding": "int16"},
        "sierra-plain": {"coding": "Plain"},
    }.items():
        yield name, sierra(twelve, beats, **options), twelve, beats


def container_files(samples=1500):
    """Each kind by a name that begins with its format's, with the values of its leads."""
    x = ecg(samples, 3)
    mv, rate, narrow = x / 200, [("/", "fs", 500)], x.astype(np.int16)
    nested = {"ECG": {"sex": "Male", "data": mv.T, "Fs": 500}, "t": np.arange(samples) / 500}
    yield "mat", mat({"val": narrow, "fs": 500}), x
    yield "mat-deflated", mat(nested, do_compression=True), mv
    yield "mat-4", mat({"val": narrow.T, "fs": 500.0, "units": "mV"}, format="4"), x
    yield "hdf5", hdf5({"a/ecg": mv, "a/t": np.arange(samples)}, rate), mv
    yield "hdf5-wide", hdf5({"x": x.T.astype(">i4"), "fs": 500}, userblock_size=512), x
    yield "hdf5-chunks", hdf5({"x": narrow}, rate, chunks=(32, 3)), x
    yield "hdf5-wide-chunks", hdf5({"x": narrow.T}, rate, chunks=(2, 32)), x
    yield "hdf5-ragged-chunks", hdf5({"x": narrow}, rate, chunks=(32, 2)), x
    yield (
        "hdf5-gzip",
        hdf5({"x": narrow}, rate, chunks=(32, 2), compression="gzip", shuffle=True),
        x,
    )
    yield "hdf5-lzf", hdf5({"x": mv.T}, rate, compression="lzf", fletcher32=True), mv
    yield "wav", wav(x), x * 32
    yield "wav-24", wav(x, "PCM_24", "WAVEX"), x * 8192
    yield "wav-32", wav(x, "PCM_32", "RF64"), x << 21
    yield "wav-8", wav(x // 8 * 8, "PCM_U8"), x // 8
    yield "wav-double", wav(x, "DOUBLE", "RF64"), x / 1024
