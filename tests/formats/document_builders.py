"""Small hospital files and containers, written from the formats' documents in plain Python.

Each builder takes counts as (samples, leads) and returns the file's bytes. The hospital ones have
steps of 5 uV at 500 Hz, and a patient whose name is in `SECRET`.
"""

import base64
import binascii
import io
import struct
import textwrap
import zlib

import h5py
import numpy as np
import pydicom
import scipy.io
import soundfile
from ecgrs.synthetic import synthetic_ecg

SECRET = "Quillfeather"
EIGHT = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
TWELVE = ["I", "II", "III", "aVR", "aVL", "aVF", *EIGHT[2:]]
CODES = dict(zip([*EIGHT, *TWELVE[2:6]], [*range(1, 9), *range(61, 65)], strict=True))


def ecg(samples=1500, leads=8, seed=0):
    x = synthetic_ecg(samples / 500 + 1, 500, leads=12, seed=seed)[:samples]
    return np.rint(200 * (x if leads == 12 else x[:, [0, 1, *range(6, 12)][:leads]])).astype(int)


def shorts(values):
    return np.asarray(values).astype("<i2").tobytes()


def in_base64(data, width=76, newline="\n"):
    return newline.join(textwrap.wrap(base64.b64encode(data).decode(), width))


def elements(**texts):
    return "".join(f"<{name}>{text}</{name}>\n" for name, text in texts.items())


def muse(x, median=None, newline="\n", names=EIGHT):
    def lead(name, values):
        data = shorts(values)
        return elements(
            LeadByteCountTotal=len(data),
            LeadTimeOffset=0,
            LeadSampleCountTotal=len(values),
            LeadAmplitudeUnitsPerBit="5.00",
            LeadAmplitudeUnits="MICROVOLTS",
            LeadID=name.upper(),
            FirstSampleBaseline=0,
            LeadSampleSize=2,
            LeadDataCRC32=zlib.crc32(data),
            WaveFormData=f"\n{in_base64(data, 68, newline)}\n  ",
        )

    def waveform(kind, table):
        about = elements(WaveformType=kind, SampleBase=50, SampleExponent=1)
        leads = (elements(LeadData=lead(*pair)) for pair in zip(names, table.T, strict=False))
        return elements(Waveform=about + "".join(leads))

    patient = elements(PatientID="7", PatientLastName=SECRET, PatientFirstName="Zoë")
    signed = elements(StmtFlag="ENDSLINE", StmtText=f"Confirmed by {SECRET} &amp; son")
    body = elements(
        PatientDemographics=patient + elements(DateofBirth="02-01-1950", Gender="FEMALE"),
        TestDemographics=elements(AcquisitionTime="13:15:18", AcquisitionDate="05-10-2021"),
        RestingECGMeasurements=elements(VentricularRate=60, QTInterval=364, RAxis=-12),
        Diagnosis=elements(DiagnosisStatement=signed),
        QRSTimesTypes=elements(QRS=elements(Type=0, Time=808)),
    )
    body += ("" if median is None else waveform("Median", median)) + waveform("Rhythm", x)
    head = '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "a.dtd">\n'
    return (head + elements(RestingECG=body)).encode("latin-1")


def packed_bits(bits):
    bits += "0" * (-len(bits) % 8)
    return bytes(int(bits[at : at + 8], 2) for at in range(0, len(bits), 8))


def xli(values, longest=10**6):
    """`longest` limits the strings, as a lazier writer than Philips' might."""
    values = list(map(int, values))
    steps = [2 * b - a - c for a, b, c in zip(values, values[1:], values[2:], strict=False)]
    words = np.array([*values[:2], *(step + 64 for step in steps[1:]), 0]).astype(">i2").tobytes()
    table, codes, current, free = {bytes([byte]): byte for byte in range(256)}, [], b"", 256
    for byte in words[::2] + words[1::2]:
        longer = current + bytes([byte])
        if longer in table and len(longer) <= longest:
            current = longer
            continue
        codes.append(table[current])
        if free < 1023:
            table.setdefault(longer, free)
        current, free = bytes([byte]), free + 1
    bits = "".join(f"{code:010b}" for code in (*codes, table[current], 1023, 0))
    data = packed_bits(bits)[: len(bits) // 8]
    return struct.pack("<ihh", len(data), 1, steps[0]) + data


def sierra(x, median=None, version="1.04", coding="XLI", encoding="utf-8", longest=10**6):
    """`x` has twelve leads. `coding` may also be "residuals", "int16" or "Plain"."""
    stored, (one, two, three) = x.copy(), x.T[:3]
    if coding in ("XLI", "residuals"):
        expected = two - one, -((one + two) // 2), (one - three) // 2, (two + three) // 2
        stored[:, 2:6] = np.transpose(expected) - x[:, 2:6]
    if coding == "XLI":
        text = in_base64(b"".join(xli(lead, longest) for lead in (*stored.T, 0 * one)))
    else:
        text = " ".join(map(str, x.T.ravel())) if coding == "Plain" else in_base64(shorts(stored.T))
    form = f'dataencoding="{coding if coding == "Plain" else "Base64"}"'
    form += f' durationperchannel="{2 * len(x)}"'
    machine = elements(samplingrate=500, acquisitiontype="STD-12", numberchannelsallocated=12)
    if version == "1.03":
        form += ' compressmethod="XLI"' * (coding == "XLI")
        machine += elements(signalresolution=5)
    else:
        form += ' compression="XLI"' * (coding == "XLI")
        form += f' numberofleads="12" leadlabels="{" ".join(TWELVE)}" resolution="5"'
    waves = f"<parsedwaveforms {form}>{text}</parsedwaveforms>"
    if median is not None:
        waves += '<repbeats dataencoding="Base64" samplespersec="500" resolution="5">'
        for name, beat in zip(TWELVE, median.T, strict=True):
            waves += f'<repbeat leadname="{name}"><waveform duration="{2 * len(beat)}">'
            waves += f"{in_base64(shorts(beat))}</waveform></repbeat>"
        waves += "</repbeats>"
    report = elements(globalmeasurements=elements(heartrate=60, qtint=364, qrsfrontaxis=-12))
    body = elements(documentinfo=elements(documenttype="PhilipsECG", documentversion=version))
    body += '<dataacquisition date="2021-05-10" time="13:15:18">'
    body += elements(signalcharacteristics=machine) + "</dataacquisition>"
    body += elements(
        patient=elements(generalpatientdata=elements(name=elements(lastname=SECRET))),
        interpretations=elements(interpretation=report),
        waveforms=waves,
    )
    head = f'<?xml version="1.0" encoding="{encoding.removesuffix("-be")}"?>\r\n'
    mark = "\ufeff" * encoding.endswith("-be")
    return (mark + head + elements(restingecgdata=body)).encode(encoding)


def aecg_sequences(x, names, head='<head value="20210510131518.000"/>', spell=str):
    kind = "RELATIVE" if "unit" in head else "ABSOLUTE"
    values = [(f"TIME_{kind}", f'{head}<increment value="2" unit="ms"/>')]
    for name, lead in zip(names, x.T, strict=False):
        digits = "\n\t\t".join(textwrap.wrap(" ".join(map(spell, lead.tolist())), 60))
        scale = '<origin value="0" unit="uV"/><scale value="0.005" unit="mV"/>'
        values.append((f"MDC_ECG_LEAD_{name.upper()}", f"{scale}<digits>{digits} </digits>"))
    sequences = (elements(sequence=f'<code code="{c}"/><value>{v}</value>') for c, v in values)
    return elements(
        component=elements(sequenceSet="".join(elements(component=s) for s in sequences))
    )


def aecg(x, median=None, more="", spell=str):
    def annotation(code, value, support=""):
        return elements(
            component=elements(annotation=f'<code code="MDC_ECG_{code}"/>{value}{support}')
        )

    span = '<low value="20210510131518.808"/><high value="20210510131518.900"/>'
    region = elements(boundary=f'<code code="TIME_ABSOLUTE"/><value>{span}</value>')
    region = elements(support=elements(supportingROI=elements(component=region)))
    notes = annotation("WAVC", '<value code="MDC_ECG_WAVC_QRSWAVE"/>', region)
    notes += annotation("HEART_RATE", '<value value="60" unit="bpm"/>')
    notes += annotation("TIME_PD_QT", '<value value="0.364" unit="s"/>')
    notes += annotation("ANGLE_QRS_FRONT", '<value value="-12" unit="deg"/>')
    series = '<code code="RHYTHM"/>' + aecg_sequences(x, EIGHT, spell=spell) + more
    if median is not None:
        beat = aecg_sequences(median, EIGHT, '<head value="0" unit="s"/>')
        series += elements(
            derivation=elements(derivedSeries=f'<code code="REPRESENTATIVE_BEAT"/>{beat}')
        )
    subject = elements(subjectDemographicPerson=elements(name=SECRET))
    for name in [
        "trialSubject",
        "subject",
        "subjectAssignment",
        "componentOf",
        "timepointEvent",
        "componentOf",
    ]:
        subject = elements(**{name: subject})
    series = elements(series=series + elements(subjectOf=elements(annotationSet=notes)))
    body = subject + elements(component=series)
    return f'<AnnotatedECG xmlns="urn:hl7-org:v3">{body}</AnnotatedECG>'.encode()


def with_crc(data):
    return struct.pack("<H", binascii.crc_hqx(data, 0xFFFF)) + data


def standard_code(value):
    if abs(value) <= 8:
        return "1" * abs(value) + "0" + ("" if not value else "01"[value < 0])
    return f"1111111110{value % 256:08b}" if -128 <= value < 128 else wide_code(value)


def wide_code(value):
    return f"1111111111{value % 65536:016b}"


# The first table has 0, four bits, and a switch to the second, which has 16 bits and a switch back.
OWN_TABLES = struct.pack("<HH", 2, 3) + b"".join(
    struct.pack("<BBBhI", *row) for row in [(1, 1, 1, 0, 0), (2, 6, 1, 0, 1), (2, 2, 0, 2, 3)]
)
OWN_TABLES += b"\2\0" + struct.pack("<BBBhIBBBhI", 1, 17, 1, 0, 0, 1, 1, 0, 1, 1)


def own_code(value):
    return (
        "0"
        if not value
        else f"10{value % 16:04b}"
        if -8 <= value < 8
        else f"110{value % 65536:016b}1"
    )


def scp(x, median=None, order=2, code=standard_code, subtract=False, bimodal=0, version=20):
    """`code` gives a value's bits, or is None for plain 16-bit ones."""

    def waves(table, flag=0):
        steps = np.vstack([table[:order], np.diff(table, order, axis=0)]).T.tolist()
        leads = [packed_bits("".join(map(code, s))) if code else shorts(s) for s in steps]
        head = struct.pack(f"<HHBB{len(leads)}H", 5000, 2000, order, flag, *map(len, leads))
        return head + b"".join(leads)

    tags = {
        0: SECRET.encode() + b"\0",
        25: struct.pack("<HBB", 2021, 5, 10),
        26: bytes([13, 15, 18]),
    }
    tags |= {14: bytes(36) + b"\0" * 6, 255: b""}
    bodies = {
        1: b"".join(struct.pack("<BH", tag, len(value)) + value for tag, value in tags.items())
    }
    bodies |= {2: OWN_TABLES if code is own_code else struct.pack("<H", 19999)} if code else {}
    leads = (struct.pack("<IIB", 1, len(x), CODES[name]) for name in EIGHT[: x.shape[1]])
    bodies[3] = bytes([x.shape[1], x.shape[1] << 3 | 4 | subtract]) + b"".join(leads)
    if median is not None:
        # The beat's tenth sample lies on the rhythm's 25th, and 5 before to 8 after are subtracted.
        bodies[4] = struct.pack("<HHHHIIIII", 2 * len(median), 10, 1, 0, 20, 25, 33, 22, 28)
        bodies[5], x = waves(median), x.copy()
        x[19:33] -= median[4:18] * subtract
    bodies[6] = waves(x, bimodal)
    bodies[7] = struct.pack(
        "<BBHH5H3hH3H",
        1,
        0,
        29999,
        29999,
        *[29999] * 2,
        100,
        29999,
        464,
        29999,
        -12,
        29999,
        0,
        60,
        29999,
        29999,
    )

    def section(number, body):
        body += bytes(len(body) % 2)
        mark = bytes(6) if number else b"SCPECG"
        return with_crc(
            struct.pack("<HIBB", number, 16 + len(body), version, version) + mark + body
        )

    parts = {number: section(number, body) for number, body in bodies.items()}
    pointers, place = struct.pack("<HII", 0, 136, 7), 143
    for number in range(1, 12):
        size = len(parts.get(number, b""))
        pointers, place = (
            pointers + struct.pack("<HII", number, size, place * bool(size)),
            place + size,
        )
    return with_crc(struct.pack("<I", place - 1) + section(0, pointers) + b"".join(parts.values()))


def ishne(x, count=None, crc=True, nanovolts=5000, remark=b"a variable block"):
    def twelve(values):
        return [*values, *[-9] * 12][:12]

    leads, count = x.shape[1], len(x) if count is None else count
    header = struct.pack(
        "<4Ih40s40s20s", len(remark), count, 522, 522 + len(remark), 1, b"", SECRET.encode(), b"7"
    )
    header += shorts([2, 0, 1, 2, 1950, 10, 5, 2021, 10, 5, 2021, 13, 15, 18, leads])
    header += shorts(
        twelve([5 + TWELVE.index(name) for name in EIGHT[:leads]]) + twelve([1] * leads)
    )
    header += (
        shorts([*twelve([nanovolts] * leads), 0]) + bytes(40) + shorts([500]) + bytes(248) + remark
    )
    return b"ISHNE1.0" + (with_crc(header) if crc else bytes(2) + header) + shorts(x)


def atc(x, median=None, version=5):
    def leads(kind, table):
        endings = (" 23456789abc"[TWELVE.index(name)] for name in EIGHT)
        return [(f"{kind}{end}", shorts(lead)) for end, lead in zip(endings, table.T, strict=False)]

    blocks = [("info", b"2021-05-10T13:15:18+02:00".ljust(264, b"\0"))]
    blocks += [("fmt ", struct.pack("<BHHB2x", 1, 500, 5000, 0)), *leads("ecg", x)]
    blocks += [] if median is None else leads("med", median)
    blocks += [("ann ", struct.pack("<IIH", 1000, 808, 2))]
    framed = (tag.encode() + struct.pack("<I", len(data)) + data for tag, data in blocks)
    head = b"ALIVE\0\0\0" + struct.pack("<I", version)
    return head + b"".join(block + struct.pack("<I", sum(block)) for block in framed)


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
