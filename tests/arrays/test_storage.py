import gzip
import io
import multiprocessing
import os
import warnings
from concurrent.futures import ThreadPoolExecutor

import ecgrs
import numpy as np
import pytest
from ecgrs import metrics, storage
from ecgrs.storage import Reader, Settings, Signal
from ecgrs.synthetic import synthetic_ecg

LEAD = np.round(200 * synthetic_ecg(60)).astype(np.int16)
HOLTER = np.tile(LEAD, 250)


def write(signals, columns, attachments=None, **keywords):
    def read(indices, start, stop):
        return [columns[index][start:stop] for index in indices]

    file = io.BytesIO()
    settings = Settings(**keywords)
    summary = storage.write(file, signals, read, settings, attachments=attachments, verify=True)
    assert summary.bytes_written == len(file.getvalue())
    return file, summary


def ecg(length=None, **fields):
    usual = {"units": "mV", "gain": 200.0, "bits": 11, "dtype": np.int16}
    return Signal("II", 360.0, length or len(LEAD), **usual | fields)


@pytest.fixture(scope="module")
def holter():
    return write([ecg(len(HOLTER))], [HOLTER], effort="fast")[0].getvalue()


def test_mixed_signals_and_attachments_come_back():
    columns = [LEAD, 10**18 + np.arange(500), np.linspace(0, 1, 500), LEAD[::-1], LEAD[:0]]
    signals = [
        ecg(baseline=-3.5, invalid=-2048, low=-2047, high=2047, tag=b"\0\1"),
        Signal("time", 8, 500, "ns", dtype=np.int64, exact=True),
        Signal("µ", 8, 500, dtype=np.float64),
        ecg(),
        Signal("empty", 1, 0),
    ]
    noise = np.random.default_rng(0).bytes(1 << 19)
    contents = {"short": b"abc", "none": b"", "long": noise, "text": b"N\n" * 300_000}
    given = contents | {"text": iter([b"", contents["text"][:7], contents["text"][7:]])}
    file, summary = write(signals, columns, given)
    assert summary.bytes_written < len(noise) + 50_000
    with Reader(file) as reader:
        assert reader.signals == signals
        assert (reader.lossless, reader.complete, reader.verify()) == (True, True, [])
        assert {name: reader.attachment(name) for name in reader.attachment_names} == contents
        for found, column in zip(reader.read(range(5), 0, 10**9), columns, strict=True):
            np.testing.assert_array_equal(found, column)


def test_bounds_are_physical_and_volts_leave_other_signals_exact():
    signals = [ecg(), ecg(units="uV", gain=-0.2, baseline=100.0), ecg(units="mmHg")]
    x = np.random.default_rng(0).integers(-999, 999, len(LEAD), np.int16)
    file, summary = write(signals, [x] * 3, max_error="0.145 mV")
    decoded = Reader(file).read(range(3), 0, len(x))
    assert [np.abs(lead - x).max() for lead in decoded] == [29, 29, 0]
    assert [errors.max_error for errors in summary.errors] == pytest.approx([0.145, 145, 0])
    assert summary.errors[1].prd == pytest.approx(metrics.prd(x - 100.0, decoded[1] - 100.0))
    assert summary.errors[0].prdn == pytest.approx(metrics.prdn(x, decoded[0]))
    assert Reader(file).bounds == "max error <= 145 uV"


@pytest.mark.parametrize("invalid", [-101, 3])
@pytest.mark.parametrize("wave_error", [None, "off"])
def test_lossy_coding_keeps_to_the_range_and_neither_makes_nor_smears_gaps(invalid, wave_error):
    x = np.clip(4 * LEAD, -100, 100)
    x[1000:1200], x[5000], x[9000] = invalid, invalid, 130
    signal = ecg(invalid=invalid, low=-200, high=100)
    reader = Reader(write([signal], [x], rms=0.05, wave_error=wave_error)[0])
    (y,) = reader.read([0], 0, len(x))
    np.testing.assert_array_equal(y == invalid, x == invalid)
    assert y.min() >= -200 and y.max() <= 130
    rms, waves = metrics.rms(x[x != invalid], y[x != invalid]), metrics.wave_error(x, y, signal.fs)
    # Over half is used of whichever bound is the tighter.
    assert rms <= 10 and (rms > 5 if wave_error == "off" else 7.5 < waves <= 15)
    assert reader.missing(0, 1100, 6000) == [(1100, 1200), (5000, 5001)]


def test_a_ratio_counts_the_stated_bits_and_the_attachments():
    attachment = {"notes": np.random.default_rng(0).bytes(1000)}
    assert 10 <= write([ecg()], [LEAD], attachment, ratio=10)[1].ratio <= 10.3


def test_writing_asks_for_a_few_chunks_at_a_time_and_reports_progress():
    spans, fractions = [], []

    def read(_, start, stop):
        spans.append((start, stop))
        return [np.zeros(stop - start, np.int16)]

    settings = Settings(prdn=5, threads=2)
    storage.write(io.BytesIO(), [ecg(20_000_000)], read, settings, progress=fractions.append)
    assert max(stop - start for start, stop in spans) < 5_000_000
    assert fractions == sorted(fractions) and fractions[0] < 0.1 and fractions[-1] == 1


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(28, "full"), InterruptedError()])
def test_a_callbacks_exception_comes_through_unchanged(error):
    def fail(*_):
        raise error

    with pytest.raises(type(error)) as caught:
        storage.write(io.BytesIO(), [ecg()], fail, Settings())
    assert caught.value is error


@pytest.mark.parametrize("column", [LEAD[:-1], LEAD + 0.5, LEAD.astype(np.int32) << 10])
def test_samples_that_do_not_match_their_signal_are_refused(column):
    with pytest.raises(ecgrs.InputError, match="II"):
        write([ecg()], [column])


def test_a_window_reads_a_small_part_of_the_file(holter):
    class Counting(io.BytesIO):
        count = 0

        def read(self, size):
            self.count += size
            return super().read(size)

    file = Counting(holter)
    (window,) = Reader(file).read([0], 3_000_000, 3_003_600)
    np.testing.assert_array_equal(window, HOLTER[3_000_000:3_003_600])
    assert file.count < len(holter) / 15


def test_a_file_whose_descriptor_holds_other_bytes(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(write([ecg()], [LEAD])[0].getvalue()))
    with gzip.open(tmp_path / "a.gz") as file:
        np.testing.assert_array_equal(Reader(file).read([0], 0, len(LEAD))[0], LEAD)


def windows_are_right(reader, seed):
    starts = np.random.default_rng(seed).integers(0, len(HOLTER) - 200_000, 8)
    windows = ((start, reader.read([0], start, start + 200_000)[0]) for start in starts)
    return all(np.array_equal(found, HOLTER[at : at + 200_000]) for at, found in windows)


def test_threads_share_a_reader(holter):
    reader = Reader(io.BytesIO(holter))
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(windows_are_right, [reader] * 4, range(4)))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_forked_workers_share_a_reader(holter, tmp_path):
    def work(seed):
        os._exit(not windows_are_right(reader, seed))

    (tmp_path / "a.ecgz").write_bytes(holter)
    with (tmp_path / "a.ecgz").open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        reader = Reader(file)
        assert windows_are_right(reader, 0)
        fork = multiprocessing.get_context("fork")
        workers = [fork.Process(target=work, args=[seed], daemon=True) for seed in range(3)]
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join(60)
    assert [worker.exitcode for worker in workers] == [0] * 3


def test_a_closed_reader_says_so(holter):
    with Reader(io.BytesIO(holter)) as reader:
        pass
    with pytest.raises(ecgrs.InputError, match="closed"):
        reader.read([0], 0, 1)
