"""A second decoder, written from docs/format-methods.md, must give the same samples."""

import math
import re
from fractions import Fraction
from functools import cache, partial
from itertools import count
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from ecgrs.methods import DwtEpe, MdctDwt, MdctDwtOnline, MeyerHuffman, SubbandDct
from ecgrs.synthetic import synthetic_ecg

PAGE = (Path(__file__).parents[2] / "docs" / "format-methods.md").read_text(encoding="utf-8")
WAVELETS = re.findall(r"^\| (\S+) \| (\d+) \| ([EO]@.*) \| (.*) \|$", PAGE, re.MULTILINE)


def numbers(text):
    return [float(Fraction(number)) for number in text.split(",")]


class Bits:
    def __init__(self, data):
        self.bits, self.at = "".join(f"{byte:08b}" for byte in data), 0

    def u(self, width):
        self.at += width
        return int("0" + self.bits[self.at - width : self.at], 2)

    def ue(self):
        return self.u(2 * (self.bits.index("1", self.at) - self.at) + 1) - 1

    def se(self):
        place = self.ue()
        return -(place + 1) // 2 if place % 2 else place // 2

    def align(self):
        self.at += -self.at % 8

    def varint(self):
        byte = self.u(8)
        return byte if byte < 128 else byte - 128 + 128 * self.varint()


@np.vectorize
@cache
def cos(p, q):
    h = min(p % (2 * q), 2 * q - p % (2 * q))
    sign, h = (-1, q - h) if 2 * h > q else (1, h)
    if 4 * h > q:
        return sign * math.sin(math.pi * ((q - 2 * h) / (2 * q)))
    return sign * math.cos(math.pi * (h / q))


def sin(p, q):
    return cos(2 * p + 3 * q, 2 * q)


def fixed_point(bits, shapes):
    """Bands of the given (rows, values in a row)."""
    unit, size = 1 + bits.u(8) / 256, bits.ue()
    bits.align()
    symbols, flags = "".join(f"{bits.u(4):X}" for _ in range(2 * size)), []
    for run in re.findall(r"[AD]...|[BE]..|[CF].|.", symbols):
        flags += [run[0] in "1DEF"] * int(run[1:] or 1)
    flags, exponent, width, bands = iter(flags), 0, 0, [np.zeros(shape) for shape in shapes]
    for band in bands:
        for row in band:
            if places := [i for i in range(len(row)) if next(flags, False)]:
                exponent += 0 if band.any() else bits.se()
                width += bits.se()
                row[places] = [(-1) ** bits.u(1) * bits.u(width) for _ in places]
        band *= unit * 2.0**exponent
    return bands


def huffman_reader(bits):
    lengths, codes, code = np.cumsum([bits.se() for _ in range(bits.ue())]).tolist(), {}, 0
    for length, symbol in sorted((n, symbol) for symbol, n in enumerate(lengths) if n):
        codes[f"{code:015b}"[:length]] = symbol
        code += 1 << 15 - length

    def read():
        length = next(n for n in count(1) if bits.bits[bits.at : bits.at + n] in codes)
        symbol = codes[f"{bits.u(length):0{length}b}"]
        extra = symbol // 4 - 2
        return symbol if symbol < 16 else ((4 + symbol % 4) << extra) + bits.u(extra)

    return read


def huffman(bits, size):
    step, values, place = (1 + bits.u(8) / 256) * 2.0 ** bits.se(), np.zeros(size), -1
    if kept := bits.ue():
        run, amplitude = huffman_reader(bits), huffman_reader(bits)
        for _ in range(kept):
            place += run() + 1
            values[place] = (amplitude() + 1) * (-1) ** bits.u(1) * step
    return values


def band_lengths(length, wavelet, levels, mode):
    if levels == 0:
        return [length]
    low = (length + int(WAVELETS[wavelet][1]) - 1) // 2 if mode == 0 else (length + 1) // 2
    return [*band_lengths(low, wavelet, levels - 1, mode), length // 2 if mode == 2 else low]


def undo_wavelets(bands, length, wavelet, mode):
    if len(bands) == 1:
        return bands[0]
    low = undo_wavelets(bands[:-1], band_lengths(length, wavelet, 1, mode)[0], wavelet, mode)
    if len(bands[-1]) == 0:
        return low
    (_, taps, steps, scales), margin, phases = WAVELETS[wavelet], 20, {}
    pad = partial(np.pad, pad_width=margin, mode=["constant", "wrap", "edge"][mode])
    for name, band, scale in zip("EO", (low, bands[-1]), numbers(scales), strict=True):
        phases[name] = pad(band * (1 / scale))
    for name, offset, weights in re.findall(r"(.)@(-?\d): ([^;]*)", steps)[::-1]:
        other = phases["O" if name == "E" else "E"]
        other = pad(other[margin:-margin]) if mode == 2 else other
        places = np.arange(len(phases[name])) + int(offset)
        terms = [w * other.take(places + j, mode="clip") for j, w in enumerate(numbers(weights))]
        for term in [sum(terms)] if len(terms) == 2 else terms:
            phases[name] = phases[name] - term
    start = 2 * margin - (1 - int(taps) // 2 if mode == 0 else 0)
    return np.c_[phases["E"][: len(phases["O"])], phases["O"]].ravel()[start : start + length]


def pieces(length, size):
    return [min(size, length - start) for start in range(0, length, size)]


def dwt_epe(bits, n):
    segment, wavelet, levels, mode = (bits.ue() for _ in range(4))
    offset, lengths = read_levels(bits, [n]), pieces(n, segment)
    shapes = [(1, size) for r in lengths for size in band_lengths(r, wavelet, levels, mode)]
    rows = (band[0] for band in fixed_point(bits, shapes))
    segments = [[next(rows) for _ in range(levels + 1)] for _ in lengths]
    undo = partial(undo_wavelets, wavelet=wavelet, mode=mode)
    return np.concatenate(list(map(undo, segments, lengths))), offset


def undo_mdct(spectra, window):
    blocks, m = spectra.shape
    a, g, half = 2 * np.arange(m) + 1 - m % 2, math.sqrt(2 / m), (m + 1) // 2
    v1 = v2 = np.zeros((blocks, m))
    for k in range(m - 1, 0, -1):
        v1, v2 = (spectra[:, [k]] - v2) + 2 * cos(a, 2 * m) * v1, v1
    u = (spectra[:, [0]] - v2) * (g * cos(a, 4 * m)) + v1 * (g * cos(3 * a, 4 * m))
    y, i, j = np.zeros((blocks, 2 * m)), np.arange(m - half), np.arange(half)
    y[:, i], y[:, m - 1 - i] = u[:, half + i], -u[:, half + i]
    y[:, m + j] = y[:, 2 * m - 1 - j] = -u[:, half - 1 - j]
    y *= 0.7071067811865476 if window else sin(2 * np.arange(2 * m) + 1, 4 * m)
    return (np.roll(y[:, :m], -1, axis=0) + y[:, m:]).ravel()


def hybrid(bits, n, online):
    m, window, wavelet, levels, across = (bits.ue() for _ in range(5))
    lengths = pieces(n, bits.ue() if online else n)
    scaling, values = read_levels(bits, lengths, online), []
    counts = [-(-r // m) + (not online) for r in lengths]
    shapes = [
        (size, blocks) if across else (m, size)
        for blocks in counts
        for size in band_lengths(m if across else blocks, wavelet, levels, 1)
    ]
    bands = (band.T if across else band for band in fixed_point(bits, shapes))
    for r, blocks in zip(lengths, counts, strict=True):
        series = zip(*[next(bands) for _ in range(levels + 1)], strict=True)
        matrix = np.array([undo_wavelets(s, m if across else blocks, wavelet, 1) for s in series])
        values.append(undo_mdct(matrix if across else matrix.T, window)[:r])
    return np.concatenate(values), scaling


def turned(values):
    """Times W(k, h), without the fused multiply-add that NumPy's complex product may use."""
    k, h = np.arange(len(values)), len(values)
    return values * cos(k, h) + (values * -sin(k, h)) * 1j


def fft(values):
    if len(values) == 1:
        return values
    even, odd = fft(values[::2]), turned(fft(values[1::2]))
    return np.r_[even + odd, even - odd]


def meyer_gain(f):
    x = np.clip(6 * f - 1, 0, 1)
    curve = (x * x) * (x * x) * (35 + x * (-84 + x * (70 - 20 * x)))
    return np.where(x < 1, np.cos(np.pi / 2 * curve), 0)


def meyer_huffman(bits, n):
    size = min(bits.ue(), 1 << (n - 1).bit_length())
    offset, blocks, values = read_levels(bits, [n]), -(-n // size), []
    ends = [blocks << level for level in range(size.bit_length() - 1)]
    octaves = [part.reshape(blocks, -1) for part in np.split(huffman(bits, blocks * size), ends)]
    for b in range(0, blocks, 2):
        spectrum, *details = (part[b] + 1j * part[b + 1 : b + 2].sum(axis=0) for part in octaves)
        for detail in details:
            k, h = np.arange(len(detail)), len(detail)
            d = turned(fft(detail * (1 / math.sqrt(h))))
            near, far = meyer_gain(k / (2 * h)), meyer_gain((h - k) / (2 * h))
            spectrum = np.r_[spectrum * near + d * far, spectrum * far - d * near]
        swapped = fft(1j * spectrum.conj() * (1 / math.sqrt(size)))
        values += [swapped.imag, swapped.real]
    return np.concatenate(values)[:n], offset


def merge(low, high):
    wing = math.sqrt(2) * np.array(numbers(PAGE.split("of this list:")[1]))
    taps, p, q, i = np.r_[wing[::-1], wing], low - high, low + high, np.arange(len(low))
    p, q = np.r_[p, q[::-1]], np.r_[q, p[::-1]]
    even = sum(taps[2 * j] * p.take(i + j - 8, mode="wrap") for j in range(16))
    odd = sum(taps[2 * j + 1] * q.take(i + j - 7, mode="wrap") for j in range(16))
    return np.c_[even, odd].ravel()


def subband_dct(bits, n):
    bands = 1 if bits.u(1) else 4
    offset, size, i = read_levels(bits, [n]), -(-n // (64 * bands)) * 64, np.arange(64)
    first, *upper = (huffman(bits, size) for _ in range(bands))
    basis = [math.sqrt((2 if k else 1) / 64) * cos((2 * i + 1) * k, 128) for k in range(64)]
    first = sum(basis[k] * first[k::64, None] for k in range(64)).ravel()
    if upper:
        blocks = np.split(np.array([first, *upper]), range(256, size, 256), axis=1)
        first = np.concatenate([merge(merge(a, b), merge(d, c)) for a, b, c, d in blocks])
    return first[:n], offset


def read_levels(bits, lengths, peaks=False):
    assert bits.u(1) == 0, "the lead is exact"
    bits.align()
    steps = [(bits.se(), bits.se() if peaks else 1) for _ in lengths]
    return np.repeat(np.cumsum(steps, axis=0), lengths, axis=0).T


def decode(blob, n):
    """The samples of a file that has one plain chunk of one lead."""
    bits = Bits(blob[5:])
    header = bits.varint() // 2
    bits.at += 8 * (header + 4)
    method, _, size, _ = bits.u(8) - 0xA0, bits.varint(), bits.varint(), bits.u(8)
    end = bits.at + 8 * (size - (4 if size >= 4096 else 2))
    hybrids = (partial(hybrid, online=online) for online in (False, True))
    values, (offset, peak) = [*hybrids, dwt_epe, meyer_huffman, subband_dct][method - 1](bits, n)
    bits.align()
    assert bits.at == end
    return np.rint(values * peak + offset)


@pytest.mark.parametrize("length", [301, 2501])
@pytest.mark.parametrize(
    "method",
    [
        *(MdctDwt(wavelet=name, levels=3) for name, *_ in WAVELETS),
        MdctDwt(m=7, window="rect", layout="block", levels=2),
        MdctDwtOnline(),
        MdctDwtOnline(m=12, frame=120, layout="block", levels=3),
        *(DwtEpe(wavelet=name) for name, *_ in WAVELETS),
        DwtEpe(mode="periodization"),
        DwtEpe(mode="nonexpansive", wavelet="db4", segment=100),
        MeyerHuffman(),
        MeyerHuffman(block=64),
        SubbandDct(),
        SubbandDct(dct_only=True),
    ],
    ids=lambda method: method.name,
)
def test_the_format_page_is_enough_to_decode(method, length):
    x = np.rint(2000 * synthetic_ecg(8)[:length] + 500).astype(np.int32)
    blob = ecgrs.compress(x, fs=360, method=method, prdn=4)
    assert len(WAVELETS) == 6
    assert np.array_equal(decode(blob, length), ecgrs.decompress(blob))
