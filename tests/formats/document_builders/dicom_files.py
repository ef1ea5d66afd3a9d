"""DICOM waveforms, through pydicom."""

import io

import pydicom

from .common import CODES, EIGHT, SECRET


def dataset(**values):
    made = pydicom.Dataset()
    for keyword, value in values.items():
        setattr(made, keyword, value)
    return made


def coded(value, meaning="", scheme="SCPECG"):
    return [dataset(CodeValue=value, CodingSchemeDesignator=scheme, CodeMeaning=meaning or value)]


def dicom_group(x, names=EIGHT, order="<", label="RHYTHM", **channel):
    scale = {"ChannelSensitivity": "2.5", "ChannelSensitivityCorrectionFactor": "2"} | channel
    channels = [
        dataset(
            ChannelSourceSequence=coded(f"5.6.3-9-{CODES[name]}"),
            ChannelSensitivityUnitsSequence=coded("uV", scheme="UCUM"),
            WaveformBitsStored=16,
            **scale,
        )
        for name in names[: x.shape[1]]
    ]
    group = dataset(
        WaveformOriginality="ORIGINAL" if label == "RHYTHM" else "DERIVED",
        NumberOfWaveformChannels=x.shape[1],
        NumberOfWaveformSamples=len(x),
        SamplingFrequency="500",
        MultiplexGroupLabel=label,
        ChannelDefinitionSequence=channels,
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
    )
    group.add_new("WaveformData", "OW", x.astype(f"{order}i2").tobytes())
    return group


def dicom(x, median=None, syntax=pydicom.uid.ExplicitVRLittleEndian, change=lambda made: None):
    def measured(code, value):
        concept = {"ConceptNameCodeSequence": coded(code), "NumericValue": str(value)}
        return dataset(ReferencedWaveformChannels=[1, 0], **concept)

    order = "<" if syntax.is_little_endian else ">"
    groups = [] if median is None else [dicom_group(median, order=order, label="MEDIAN BEAT")]
    rhythm = [len(groups) + 1, 0]
    point = dataset(
        TemporalRangeType="POINT", ReferencedSamplePositions=405, ReferencedWaveformChannels=rhythm
    )
    point.ConceptNameCodeSequence = coded("5.10.3-3", "QRS onset")
    made = dataset(
        SOPClassUID=pydicom.uid.GeneralECGWaveformStorage,
        SOPInstanceUID="2.25.1",
        AcquisitionDateTime="20210510131518",
        PatientName=f"{SECRET}^Zoe",
        WaveformAnnotationSequence=[
            measured("5.10.2.5-1", 60),
            measured("5.13.5-11", 364),
            measured("5.10.3-13", -12),
            point,
        ],
        WaveformSequence=[*groups, dicom_group(x, order=order)],
    )
    made.file_meta = pydicom.dataset.FileMetaDataset()
    made.file_meta.TransferSyntaxUID = syntax
    change(made)
    made.save_as(file := io.BytesIO(), enforce_file_format=True)
    return file.getvalue()
