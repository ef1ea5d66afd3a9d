"""DICOM waveforms. pydicom reads and writes the elements, and the samples are found among them."""

from ecgrs.formats.hospital.dicom.lossy import mend
from ecgrs.formats.hospital.dicom.read import parse

__all__ = ["mend", "parse"]
