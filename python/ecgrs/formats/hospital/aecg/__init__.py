"""HL7's annotated ECG, which trials send to regulators: each lead is decimal integers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ecgrs._core import microvolts
from ecgrs.errors import InputError
from ecgrs.formats.base.document.about import MEDIAN
from ecgrs.formats.base.document.layout import Draft
from ecgrs.formats.base.document.model import Document
from ecgrs.formats.base.lead_names import usual_name
from ecgrs.formats.base.original import Hints
from ecgrs.formats.hospital.aecg import report
from ecgrs.formats.hospital.aecg.times import TIME_CODES, Clock, seconds
from ecgrs.formats.hospital.leads import Rhythms, checked_rate, late_samples, voltage
from ecgrs.formats.hospital.markup import Element, Tree, number, open_xml
from ecgrs.sources.input_file import InputFile

_BEAT = "REPRESENTATIVE_BEAT"
_SHORTEST_WAVE_SECONDS = 0.1


def parse(file: InputFile, hints: Hints) -> Document:
    document, root = open_xml(file)
    rhythms, main, clock = Rhythms(), None, None
    every = root.all("component/series")
    for series in (*every, *(d for s in every for d in s.all("derivation/derivedSeries"))):
        kind, label = series["code"].get("code"), None
        for group in series.all("component/sequenceSet"):
            sequences = group.all("component/sequence")
            leads = [lead for lead in sequences if lead["code"].get("code") not in TIME_CODES]
            if not leads:
                continue
            clocks = [s["value"] for s in sequences if s["code"].get("code") in TIME_CODES]
            if not clocks or not (step := seconds(clocks[0]["increment"])):
                raise InputError("this aECG lists no even step of time for its samples")
            times, late = clocks[0], 0.0
            if kind == "RHYTHM" and series.name == "series" and main in (None, series):
                main, clock = series, clock or Clock(times["head"], series["effectiveTime/low"])
                tag, late = rhythms.place(list(map(_name, leads)), clock.of(times["head"]) or 0.0)
            elif kind == "RHYTHM" and series.name == "series":
                tag = rhythms.another(b"rhythm", first=2)
            else:
                tag = label = label or rhythms.another(MEDIAN if kind == _BEAT else b"derived")
            for lead in leads:
                _add_lead(document, lead, checked_rate(float(f"{1 / step:.12g}")), tag, late)
    if main is None or clock is None:
        raise InputError("the file holds no waveform of a rhythm")
    _refuse_a_stub(document, main, clock)
    report.read(root, main, clock, document.about)
    return document


def _refuse_a_stub(document: Document, series: Element, clock: Clock) -> None:
    """Templates have a few samples in place of a recording. Lesser misfits are common."""
    stated = clock.of(series["effectiveTime/high"]) or 0.0
    held = max((s.length / s.fs for s in document.signals if not s.tag), default=0.0)
    if held < min(_SHORTEST_WAVE_SECONDS, stated / 100):
        raise InputError(
            f"the file holds no waveform, but only {held:g} s of the {stated:g} s that it states"
        )


def _name(lead: Element) -> str:
    code = lead["code"].get("code")[:60]
    return usual_name(code) or code.removeprefix("MDC_ECG_LEAD_")


def _voltage(quantity: Element) -> float | None:
    """In microvolts. Zero needs no unit."""
    value, unit = number(quantity.get("value")), microvolts(quantity.get("unit"))
    return value * unit if value and unit else None if value else value


def _add_lead(document: Document, lead: Element, fs: float, series: bytes, late: float) -> None:
    value = lead["value"]
    if not value["digits"]:
        raise InputError("this aECG keeps a lead's samples in another file, or in no <digits>")
    numbers, cut_of = value["digits"].as_integers()
    step, origin = _voltage(value["scale"]), _voltage(value["origin"]) if value["origin"] else 0.0
    signal = voltage(_name(lead), fs, len(numbers), step, series)
    if not step or origin is None or abs(origin / step) > 1e12:
        raise InputError("the file states no usable origin for its samples")
    if (numbers != numbers.astype(np.int16)).any():
        signal = replace(signal, dtype=numbers.dtype, bits=None)
    if len(numbers):
        signal = replace(signal, baseline=-origin / step + 0.0)
        document.cuts.append(cut_of([document.add(signal, numbers, late_samples(late, fs))]))


def mend(draft: Draft, remark: str | None) -> Iterator[bytes]:
    """The format has no lengths and no checksums."""
    return Tree(draft.whole()).marked(remark)
