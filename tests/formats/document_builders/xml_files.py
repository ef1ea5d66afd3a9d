"""MUSE, Sierra and aECG files."""

import base64
import struct
import textwrap
import zlib

import numpy as np

from .common import EIGHT, SECRET, TWELVE, packed_bits, shorts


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
