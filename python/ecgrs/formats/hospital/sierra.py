"""Philips' Sierra XML, versions 1.03 and 1.04: all leads in one text, mostly in XLI."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.formats.base.document.about import MEDIAN, About, as_date
from ecgrs.formats.base.document.layout import Draft
from ecgrs.formats.base.document.model import Cut, Document
from ecgrs.formats.base.document.spellings import XLI_HEAD, Frames, Xli
from ecgrs.formats.base.document.values import LimbResidual, predict_limb_lead
from ecgrs.formats.base.lead_names import TWELVE, usual_name
from ecgrs.formats.base.original import Hints
from ecgrs.formats.hospital.leads import checked_rate, voltage
from ecgrs.formats.hospital.markup import Element, Tree, integers, number, open_xml
from ecgrs.sources.input_file import InputFile
from ecgrs.storage import Signal

_LIMB_LEADS = list(TWELVE[:6])
# LZW can grow six hundredfold, so the file's size does not limit what it claims.
_MAX_SAMPLES = 1 << 24
# What fills a representative beat up to its length.
_PADDING = 32767
# Each measurement's elements: in version 1.04, and then in 1.03.
_MEASUREMENTS = {
    "heart_rate": ("heartrate", "meanventrate"),
    "rr": ("rrint", "meanrrint"),
    "pr": ("print", "meanprint"),
    "qrs": ("qrsdur", "meanqrsdur"),
    "qt": ("qtint", "meanqtint"),
    "qtc": ("qtcb", "meanqtc"),
    "p_axis": ("pfrontaxis",),
    "qrs_axis": ("qrsfrontaxis",),
    "t_axis": ("tfrontaxis",),
}


def parse(file: InputFile, hints: Hints) -> Document:
    document, root = open_xml(file)
    version = root["documentinfo/documentversion"].text
    if version.split(".")[:2] not in (["1", "03"], ["1", "04"]):
        known = version if number(version[:4]) and len(version) < 9 else "unknown"
        raise InputError(f"this Philips XML has version {known}, and ecgrs reads 1.03 and 1.04")
    waves, machine = (
        root["waveforms/parsedwaveforms"],
        root["dataacquisition/signalcharacteristics"],
    )
    if not waves:
        raise InputError("the file holds no waveform")
    _add_rhythm(document, waves, _signals(waves, machine))
    _add_beats(document, root["waveforms/repbeats"])
    _read_report(root, document.about)
    return document


def _signals(waves: Element, machine: Element) -> list[Signal]:
    def stated(attribute: str, *elements: str) -> str:
        """Version 1.04 says it beside the samples, and 1.03 only with the machine."""
        texts = waves.get(attribute), *(machine[name].text for name in (attribute, *elements))
        return next(filter(None, texts), "")

    bits = waves.get("nbitspersample") or stated("bitspersample")
    if (
        bits not in ("", "16")
        or stated("signalsigned").lower() == "false"
        or number(stated("signaloffset"))
    ):
        raise InputError("this Philips XML has samples other than signed 16 bits with no offset")
    names = [usual_name(label) or label[:40] for label in waves.get("leadlabels").split()]
    if not names:
        if machine["acquisitiontype"].text not in ("STD-12", "10-WIRE"):
            raise InputError("this Philips XML names no leads, and is no standard 12-lead ECG")
        names = list(TWELVE)
    count = number(stated("numberofleads", "numberchannelsvalid"))
    names = names[: max(int(count), 0)] if count else names
    fs = checked_rate(number(stated("samplespersecond", "samplingrate")))
    length = fs * (number(waves.get("durationperchannel")) or 0) / 1000
    if not 1 <= length * len(names) <= _MAX_SAMPLES or length < 1:
        raise InputError("the file's durationperchannel or its number of leads cannot be right")
    step = number(stated("resolution", "signalresolution"))
    return [voltage(name, fs, round(length), step) for name in names]


def _add_rhythm(document: Document, waves: Element, signals: Sequence[Signal]) -> None:
    method = waves.get("compression") or waves.get("compressmethod")
    method = "" if method.lower() in ("uncompressed", "none") else method.upper()
    method = "" if waves.get("compressflag").lower() == "false" else method
    encoding, length = waves.get("dataencoding").lower(), signals[0].length
    if (encoding, method) not in (("base64", "XLI"), ("base64", ""), ("plain", "")):
        raise InputError("this Philips XML's samples are in a coding other than XLI or none")
    if encoding == "plain":
        numbers, cut_of = waves.as_integers()
        if len(numbers) != length * len(signals) or (numbers != numbers.astype(np.int16)).any():
            raise InputError("the file's samples are not as many, or as wide, as it says")
        document.cuts.append(cut_of(_add_leads(document, signals, numbers.reshape(-1, length))))
        return
    cut, text = waves.as_base64()
    document.cuts.append(cut)
    if method:
        arrays, cuts = zip(*_chunks(text.data, len(signals), length), strict=True)
        sources = _add_leads(document, signals, arrays, residuals=True)
        text.cuts += [cut_for(source) for cut_for, source in zip(cuts, sources, strict=True)]
        return
    # Channels that were allocated and not used may follow.
    if len(text.data) % (2 * length) or len(text.data) < 2 * length * len(signals):
        raise InputError("the file's samples are not as many as it says")
    table = np.frombuffer(text.data, "<i2").reshape(-1, length)[: len(signals)]
    for at, source in enumerate(_add_leads(document, signals, table)):
        span = 2 * length * at, 2 * length * (at + 1)
        text.cuts.append(Cut(*span, Frames([source], "<i2", 0, length)))


def _chunks(
    data: bytes, leads: int, length: int
) -> Iterator[tuple[NDArray[np.int16], Callable[[int], Cut]]]:
    """Each lead's stored values, and what gives its cut once its source is known."""
    stop = 0
    for _ in range(leads):
        start, body = stop, stop + XLI_HEAD.size
        size, mark, third = XLI_HEAD.unpack(data[start:body].ljust(XLI_HEAD.size, b"\0"))
        if not body < (stop := body + size) <= len(data):
            raise InputError("the XLI data is cut short, or has a false length")
        values, spare = _core.decode_xli(data[body:stop], third, length)
        yield values, partial(_xli_cut, start, stop, mark, spare)


def _xli_cut(start: int, stop: int, mark: int, spare: int, source: int) -> Cut:
    return Cut(start, stop, Xli([source], mark, spare))


def _add_leads(
    document: Document, signals: Sequence[Signal], stored: Any, residuals: bool | None = None
) -> list[int]:
    """Returns the source of each stored array. Four limb leads may be stored as `residuals`."""
    names, arrays = [signal.name for signal in signals], list(stored)
    if names[:6] != _LIMB_LEADS:
        if residuals and set(names) & set(_LIMB_LEADS[2:]):
            raise InputError(
                "this Philips XML has its limb leads in an order that XLI does not fix"
            )
        residuals = False
    elif residuals is None:
        residuals = _are_residuals(arrays, is_lossy=bool(document.about.comments))
    sources = list(range(len(signals)))
    for index in range(2, 6) if residuals else ():
        basis = sources[:2] if index == 2 else [0, 1, 2]
        predicted = predict_limb_lead(names[index], [arrays[lead] for lead in basis])
        arrays[index] = (predicted - arrays[index]).astype(np.int16)
        sources[index] = document.add_residual(LimbResidual(index, names[index], basis))
    for signal, values in zip(signals, arrays, strict=True):
        document.add(signal, values)
    return sources


def _are_residuals(arrays: Sequence[NDArray[Any]], is_lossy: bool) -> bool:
    """Without XLI the file does not say, but what it stores for III is near II - I or near 0."""
    third = arrays[2].astype(np.int64)
    from_zero = int(np.abs(third).sum())
    from_lead = int(np.abs(predict_limb_lead("III", arrays[:2]) - third).sum())
    if not is_lossy and 2 * min(from_zero, from_lead) > max(from_zero, from_lead):
        raise InputError("this Philips XML's lead III fits neither way of storing the limb leads")
    return from_zero < from_lead


def _add_beats(document: Document, beats: Element) -> None:
    fs, step = number(beats.get("samplespersec")), number(beats.get("resolution"))
    if not beats.all("repbeat"):
        return
    if (
        not (fs and step)
        or beats.get("dataencoding").lower() != "base64"
        or beats.get("compression")
    ):
        note = "the representative beats are kept but not read, as their scale or coding is unknown"
        document.about.notes.append(note)
        return
    for beat in beats.all("repbeat"):
        holder, name = beat["waveform"] or beat, beat.get("leadname")[:40]
        if holder.children:
            continue
        cut, text = holder.as_base64()
        if count := len(text.data) // 2:
            signal = voltage(usual_name(name) or name, fs, count, step, MEDIAN)
            values = np.frombuffer(text.data, "<i2", count)
            index = document.add(replace(signal, invalid=_PADDING), values)
            text.cuts.append(Cut(0, 2 * count, Frames([index], "<i2", 0, count)))
            document.cuts.append(cut)


def _read_report(root: Element, about: About) -> None:
    taken, patient = root["dataacquisition"], root["patient/generalpatientdata"]
    about.set_start(integers(taken.get("date")), integers(taken.get("time"))[:3])
    years = patient["age/years"].text
    about.set_patient(
        last=patient["name/lastname"].text,
        first=patient["name/firstname"].text,
        sex=patient["sex"].text,
        id=patient["patientid"].text,
        birth_date=as_date(*integers(patient["age/dateofbirth"].text)),
        age=years and f"{years} years",
    )
    report = root["interpretations/interpretation"]
    machine = (
        root["internalmeasurements/crossleadmeasurements"]
        or root["measurements/globalmeasurements"]
    )
    for group in (report["globalmeasurements"], report["interpretationmeasurements"], machine):
        for name, elements in _MEASUREMENTS.items():
            for element in elements:
                about.measure(name, number(group[element].text))
    for holder in (machine, *root.below("leadmeasurement")):
        for pulse in holder.all("pacepulses/pacepulse"):
            if (time := number(pulse.get("starttime"))) is not None:
                about.add_event(time / 1000, "pace", holder.get("leadname")[:40])
    lines = (report["severity"], *(s["leftstatement"] for s in report.all("statement")))
    about.statements += filter(None, (line.text for line in lines))


def mend(draft: Draft, remark: str | None) -> Iterator[bytes]:
    """XLI's lengths are in its chunks, so only the mark is missing."""
    return Tree(draft.whole()).marked(remark)
