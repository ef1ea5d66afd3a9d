"""What an EDF header means: which channels are stored signals, and which hold annotations."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import PurePosixPath

from ecgrs.errors import InputError
from ecgrs.formats.base.charset import plain_units
from ecgrs.formats.base.frames import PieceReader
from ecgrs.formats.edf import annotations
from ecgrs.formats.edf.header import Header, spell
from ecgrs.records.excerpts import crop
from ecgrs.records.lazy import LazyRecord, LeadInfo, plain_leads
from ecgrs.records.record import Jump
from ecgrs.records.samples import Samples
from ecgrs.storage import Signal

# EDF has no gaps and only whole data records, so `export` leaves these in a signal's free text.
GAP_MARK = "ecgrs-gap=min"
LENGTH_MARK = "ecgrs-length="
_MARKS = re.compile(rf" ?(?:{GAP_MARK}|{LENGTH_MARK}(\d+))")


class Layout:
    """The channels of a file, in their order within a data record."""

    def __init__(self, header: Header) -> None:
        if len(header.raw) < header.size:
            raise InputError(
                f"the EDF header is cut short: expected {header.size} bytes, "
                f"found {len(header.raw)}"
            )
        self.header = header
        counts = [header.integer("samples a record", i) for i in range(header.count)]
        if any(count < 0 for count in counts):
            raise InputError("a signal in the EDF header has a negative number of samples")
        # A signal with no samples takes no room in a data record.
        self.channels = [index for index, count in enumerate(counts) if count]
        self.widths = [counts[index] for index in self.channels]
        labels = [header.text("label", index) for index in self.channels]
        marks = [label in ("EDF Annotations", "BDF Annotations") for label in labels]
        self.sampled = [column for column, mark in enumerate(marks) if not mark]
        self.annotated = [column for column, mark in enumerate(marks) if mark]
        self.duration = self._duration()

    @property
    def annotation_size(self) -> int:
        """The bytes of annotations in a data record."""
        return sum(self.widths[column] for column in self.annotated) * self.header.bits // 8

    def signals(self, data_records: int) -> list[Signal]:
        """The stored signals."""
        return [self._signal(column, data_records) for column in self.sampled]

    def find_jumps(self, annotation_bytes: Iterator[bytes]) -> list[Jump]:
        """The breaks of an EDF+D file, from the annotation bytes of all its data records."""
        if not self.header.text("kind").startswith(("EDF+D", "BDF+D")) or not self.sampled:
            return []
        tolerance = self.duration / max(self.widths[column] for column in self.sampled) / 2
        return annotations.find_jumps(
            self._data_records(annotation_bytes), self.duration, tolerance
        )

    def _data_records(self, annotation_bytes: Iterator[bytes]) -> Iterator[bytes]:
        reader, size = PieceReader(annotation_bytes), self.annotation_size
        while size and (data_record := reader.read(size)):
            yield data_record

    def record(
        self,
        name: str,
        samples: Samples,
        annotation_bytes: Callable[[], Iterator[bytes]],
        jumps: list[Jump],
    ) -> LazyRecord:
        """The leads. `annotation_bytes` streams those of all data records."""
        header = self.header
        recorded = header.start()
        with suppress(OverflowError):
            late = timedelta(
                seconds=annotations.onset(next(self._data_records(annotation_bytes()), b"")) or 0
            )
            recorded = recorded and recorded + late
        return LazyRecord(
            name=PurePosixPath(name).stem,
            format="bdf" if header.bits == 24 else "edf",
            samples=samples,
            files=[name],
            leads=list(map(self._lead, self.sampled, plain_leads(samples.signals))),
            recorded=recorded,
            comments=[f"{field}: {header.text(field)}" for field in ("patient", "recording")],
            jumps=jumps,
            notes=[
                f"{signal.name} has no usable range in the header, so it is read as counts"
                for column, signal in zip(self.sampled, samples.signals, strict=True)
                if self._scale(self.channels[column]) is None
            ],
            annotations=lambda: annotations.parse(self._data_records(annotation_bytes())),
        )

    def _duration(self) -> float:
        duration = self.header.number("record duration")
        if not self.sampled:
            return duration
        if not 1e-9 <= duration <= 1e9:
            raise InputError(f"the EDF header gives data records of {duration:g} s")
        # Eight characters cannot spell 400/360 s. Where they come as near as they can to what a
        # whole rate needs, that rate is meant.
        text = self.header.text("record duration")
        width = max(self.widths[column] for column in self.sampled)
        rate = round(width / duration)
        return width / rate if len(text) == 8 and rate and spell(width / rate) == text else duration

    def _scale(self, channel: int) -> tuple[float, float] | None:
        """Gain and baseline."""
        try:
            bottom, top, low, high = (
                self.header.number(f"{kind} {end}", channel)
                for kind in ("physical", "digital")
                for end in ("minimum", "maximum")
            )
            gain = (high - low) / (top - bottom)
        except (InputError, ZeroDivisionError):
            return None
        baseline = low - bottom * gain
        return (gain, baseline) if gain and math.isfinite(gain + baseline) else None

    def _limit(self, field: str, channel: int, default: int) -> int:
        top = 1 << (self.header.bits - 1)
        with suppress(InputError):
            if -top <= (value := self.header.integer(field, channel)) < top:
                return value
        return default

    def _signal(self, column: int, data_records: int) -> Signal:
        header, channel, top = self.header, self.channels[column], 1 << (self.header.bits - 1)
        low = self._limit("digital minimum", channel, -top)
        high = self._limit("digital maximum", channel, top - 1)
        low, high = (low, high) if low < high else (-top, top - 1)
        gaps = GAP_MARK in self._free_text(channel)
        scale = self._scale(channel)
        gain, baseline = scale or (1.0, 0.0)
        rate = self.widths[column] / self.duration
        return Signal(
            name=header.text("label", channel),
            fs=float(f"{rate:.15g}"),
            length=data_records * self.widths[column],
            units=plain_units(header.text("units", channel)) if scale else "",
            gain=gain,
            baseline=baseline,
            bits=(high - low).bit_length(),
            invalid=low if gaps else None,
            low=low + gaps,
            high=high,
            # BioSemi's Status channel holds trigger bits, not a waveform.
            exact=header.bits == 24 and header.text("label", channel) == "Status",
        )

    def _free_text(self, channel: int) -> str:
        return " ".join(self.header.text(f, channel) for f in ("prefiltering", "transducer"))

    def _lead(self, column: int, lead: LeadInfo) -> LeadInfo:
        channel = self.channels[column]
        stated = [int(digits) for digits in _MARKS.findall(self._free_text(channel)) if digits]
        length = min([lead.length, *stated])
        sensor, filters = (
            _MARKS.sub("", self.header.text(f, channel)) for f in ("transducer", "prefiltering")
        )
        excerpts = crop(lead.excerpts, 0, length)
        return replace(lead, length=length, excerpts=excerpts, sensor=sensor, filters=filters)
