"""From a device's bytes to samples, in whichever protocol the bytes turn out to be."""

import re
from collections.abc import Iterator, Sequence

from ecgrs.device.frames import FrameDecoder
from ecgrs.device.lines import LineDecoder
from ecgrs.device.stream import Piece, Portion, SignalFormat
from ecgrs.errors import InputError

_EVIDENCE_BYTES = 1000
# Lines that keep pace may still seem short by this much: they come in bursts, and clocks differ.
_LATENCY_SECONDS = 0.05
_CLOCK_ERROR = 0.01


class StreamDecoder:
    """Decodes frames or text lines, fed in portions of any size. Memory stays flat.

    For text, `bits` refuses numbers that an ADC of that width cannot give, and `decimals` expects
    fractions even if the first lines are whole numbers. `columns` are the leads, by name or by
    number from 0; `decimal` is the decimal mark; and `fs` lets the clock time a gap. Lines
    of one number begin at the fifth; if `wary`, they too are first held back.
    """

    def __init__(
        self,
        *,
        bits: int | None = None,
        decimals: bool = False,
        columns: Sequence[str | int] | None = None,
        decimal: str | None = None,
        fs: float | None = None,
        wary: bool = False,
    ) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be . or , and not {decimal!r}")
        keys = [columns] if isinstance(columns, str | int) else list(columns or ())
        self.overruns = 0
        self._fs = fs or 0
        self._frames = FrameDecoder()
        self._lines = LineDecoder(
            bits=bits, decimals=decimals, fs=fs, columns=keys, decimal=decimal, wary=wary
        )
        self._latest = b""

    @property
    def is_beginning(self) -> bool:
        """Whether the first lines are held back, for up to 5 s, to see which columns are leads."""
        return self._frames.format is None and self._lines.is_beginning

    @property
    def doubt(self) -> str:
        """Why the lines will give no samples, if they could be read in two ways."""
        return self._lines.doubt

    @property
    def format(self) -> SignalFormat | None:
        """What the stream says of its signal. It is known before the first piece comes."""
        return self._frames.format or self._lines.format

    def feed(self, data: bytes, now: float = 0.0, *, last: bool = False) -> Iterator[Piece]:
        """The pieces that `data` completes. Take them all before feeding more.

        `now` is the time in seconds since the port was opened, and `last` says that it has closed.
        Feed nothing too while the port is quiet: unless that shows the first line of text to be
        whole, the line is dropped.
        """
        if data:
            self._latest = (self._latest + data)[-_EVIDENCE_BYTES:]
        if self._lines.format is None:
            yield from self._frames.feed(data, now, last)
        if self._frames.format is None:
            yield from self._lines.feed(data, now, last)

    def feed_portion(self, portion: Portion) -> Iterator[Piece]:
        """As `feed`, for bytes among which some may be missing. `overruns` counts the losses."""
        data, start, end, loss, size = portion
        yield from self.feed(b"", start)
        if self._frames.format:
            # Frames have a checksum and a counter, and need no telling.
            overran = loss in ("overrun", "dropped")
            for piece in self.feed(data, end):
                overran |= bool(loss and piece.lost)
                yield piece
            self.overruns += overran
            return
        if loss == "possible":
            fewest = (end - start - _LATENCY_SECONDS) * self._fs * (1 - _CLOCK_ERROR)
            loss = loss if self._lines.count(data) < fewest else ""
        if not loss:
            yield from self.feed(data, end)
            return
        lines = size
        if loss != "dropped":
            # No line can be told from one that was spliced, so all those in doubt are given up.
            sound, data = data[:size], data[size:]
            by_clock = round((end - start) * self._fs) - self._lines.count(sound)
            yield from self.feed(sound, end)
            lines = max(self._lines.count(data), by_clock, 1)
        if self._lines.format is None:
            yield from self._frames.feed(data, end, False)
        if self._frames.format is None:
            self.overruns += bool(self.format or self.is_beginning)
            yield from self._lines.lose(lines, data[-1:], end)

    def unread_text(self) -> str | None:
        """A line from the latest bytes if they are plain text, to show why they give no samples."""
        try:
            # The oldest bytes may be the tail of a character.
            text = self._latest.lstrip(bytes(range(0x80, 0xC0))).decode()
        except UnicodeDecodeError:
            return None
        lines = [line for line in re.split(r"[\r\n]", text) if line.strip()]
        if len(lines) < 2 or not all(line.expandtabs().isprintable() for line in lines):
            return None
        lines = [line for line in lines if not self._lines.is_sample(line.encode())] or lines
        return lines[len(lines) // 2][:60]
