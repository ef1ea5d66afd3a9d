"""In each way that Zarr can use the codecs, the bound holds on the user's values, or they warn.

Warnings are errors in these tests, so a test that expects none shows that there is none.
"""

import array as builtin_array
import base64
import pickle
import zlib
from contextlib import nullcontext

import ecgrs
import numpy as np
import pytest
from ecgrs import metrics
from ecgrs.synthetic import synthetic_ecg

zarr = pytest.importorskip("zarr")
import numcodecs  # noqa: E402
from ecgrs.zarr import Ecgrs, EcgrsCodec  # noqa: E402
from zarr.codecs import ShardingCodec, TransposeCodec  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:Combining a", "ignore:Numcodecs codecs are not")

FS = 250
NOISE = np.random.default_rng(0).normal(0, 6, (2000, 3))
X = np.rint(1000 * synthetic_ecg(8, FS, leads=3, seed=1) + NOISE).astype(np.int16)
WAYS = ["plain", "zstd", "shards", "nested", "transposed", "2", "2F", "2 filter"]


def create(way, like=X, *, chunks=None, shape=None, fill=0, **keywords):
    """An empty array, opened again from its stored metadata."""
    chunks, store = chunks or like.shape, {}
    codec, old = EcgrsCodec(FS, **keywords), Ecgrs(FS, **keywords)
    shard = (2 * chunks[0], *chunks[1:])
    inner = ShardingCodec(chunk_shape=chunks, codecs=[codec])
    there_and_back = [TransposeCodec(order=range(like.ndim)[::-1])] * 2
    options = {
        "plain": {"serializer": codec, "compressors": None},
        "zstd": {"serializer": codec},
        "shards": {"serializer": codec, "shards": shard},
        "nested": {"serializer": inner, "shards": shard, "compressors": None},
        "transposed": {"serializer": codec, "filters": there_and_back},
        "2": {"zarr_format": 2, "compressors": old},
        "2F": {"zarr_format": 2, "compressors": old, "order": "F"},
        "2 filter": {"zarr_format": 2, "filters": [old]},
    }[way]
    form = {"shape": shape or like.shape, "chunks": chunks, "dtype": like.dtype}
    zarr.create_array(store, fill_value=fill, **form, **options)
    return zarr.open_array(store)


def stored_bytes(array):
    metadata = array.metadata.to_buffer_dict(zarr.core.buffer.default_buffer_prototype())
    return array.nbytes_stored() - sum(map(len, metadata.values()))


def largest_error(x, y):
    return np.abs(x.astype(float) - y).max()


def assert_prdn(x, y, real, bound):
    """The missing samples are as they were, and the `real` ones of each lead lossy and in bound."""
    np.testing.assert_array_equal(y[~real], x[~real])
    for a, b, keep in zip(x.T, y.T, real.T, strict=True):
        assert not keep.any() or bound / 2 < metrics.prdn(a[keep], b[keep]) <= bound


def with_gaps(x, fill):
    real = np.ones(x.shape, bool)
    real[:50] = real[500:800, :2] = real[1200, 2] = real[1700:, 1] = False
    return np.where(real, x, np.array(fill, x.dtype)), real


@pytest.mark.parametrize("way", WAYS)
def test_a_fill_value_marks_missing_samples(way):
    x, real = with_gaps(X, -9999)
    told = {"fill_value": -9999} if way.startswith("2") else {}
    array = create(way, fill=-9999, prdn=5, **told)
    array[...] = x
    assert_prdn(x, array[...], real, 5)


@pytest.mark.parametrize(
    ("dtype", "fill"),
    [
        ("i2", -32768),
        (">i2", 32767),
        ("u2", 0),
        ("u4", 2**32 - 1),
        ("i8", -(2**63)),
        ("i8", 2**35),
        ("u8", 2**64 - 1),
        ("f4", 9.96921e36),
        ("f4", 0),
        (">f8", -9999.9),
        ("f8", np.nan),
        ("f8", -np.inf),
    ],
)
def test_fill_values_of_every_type(dtype, fill):
    x, real = with_gaps((X + 3000).astype(dtype), fill)
    array = create("plain", x, fill=fill, prdn=5)
    array[...] = x
    assert_prdn(x, array[...], real, 5)


@pytest.mark.parametrize("dtype", ["i2", "f4", "f8"])
@pytest.mark.parametrize(("fill", "told"), [(-1, {}), (0, {"fill_value": 0})])
def test_no_sample_becomes_a_fill_value_that_lies_among_the_samples(dtype, fill, told):
    x = (X // 10).astype(dtype)
    array = create("plain", x, fill=fill, max_error=3, wave_error=1, **told)
    array[...] = x
    y = array[...]
    assert (x == fill).sum() > 50
    np.testing.assert_array_equal(y == fill, x == fill)
    assert largest_error(x, y) <= 3
    assert dtype == "i2" or largest_error(x, y) > 1, "integers may have to be kept exactly"
    assert metrics.wave_error(x, y, FS).max() <= 1


@pytest.mark.parametrize("way", ["plain", "2"])
@pytest.mark.parametrize("offset", [0, 150, 3000])
def test_rows_and_leads_that_were_never_written_stay_zero(way, offset):
    array, x = create(way, shape=(2000, 4), chunks=(2100, 5), prdn=5), np.zeros((2000, 4), "i2")
    x[300:1500, :3] = X[300:1500] + offset
    x[700:900] = 0
    real = np.zeros(x.shape, bool)
    real[300:700, :3] = real[900:1500, :3] = True
    array[...] = x
    assert_prdn(x, array[...], real, 5)


def test_a_short_run_of_zeros_that_the_signal_jumps_to_is_missing():
    x, real, codec = X + 200, np.ones(X.shape, bool), Ecgrs(FS, prdn=5)
    x[1000:1020], real[1000:1020] = 0, False
    assert_prdn(x, codec.decode(codec.encode(x)), real, 5)


@pytest.mark.parametrize("bound", [20, "100uV"])
def test_a_record_with_gaps_keeps_the_units_of_a_bound(bound):
    x, _ = with_gaps(X, -32768)
    array = create("plain", fill=-32768, units="mV", gain=200, max_error=bound, wave_error=5)
    array[...] = x
    assert 10 < largest_error(x, array[...]) <= 20
    with pytest.warns(ecgrs.EcgrsWarning, match="waves may be changed"):
        create("plain", fill=-32768, units="mV", gain=200, wave_error=40)[...] = x


def test_zeros_that_a_signal_passes_through_cost_nothing():
    x = X // 20
    assert (x == 0).sum() > 100
    x = 20 * x
    x[1000:1040] = [[1]] + [[0]] * 38 + [[-1]]
    assert len(Ecgrs(FS, rms=40).encode(x)) < len(ecgrs.compress(x, FS, rms=40)) + 30


@pytest.mark.parametrize("fill", [-32768, 32767])
def test_an_extreme_value_is_taken_for_missing_by_a_codec_that_was_not_told(fill):
    (x, real), codec = with_gaps(X, fill), Ecgrs(FS, prdn=5)
    assert_prdn(x, codec.decode(codec.encode(x)), real, 5)


@pytest.mark.parametrize(("dtype", "value"), [("i8", 2**40), ("u8", 2**64 - 2)])
def test_a_sample_beyond_32_bits_is_refused_beside_gaps_too(dtype, value):
    x, _ = with_gaps((X + 3000).astype(dtype), 0)
    x[100, 0] = value
    with pytest.raises(ecgrs.InputError, match="32 bits"):
        Ecgrs(FS, max_error=5).encode(x)


def test_format_2_warns_of_a_fill_value_that_the_codec_was_not_told():
    with pytest.warns(ecgrs.EcgrsWarning, match=r"Ecgrs\(fill_value=-1\)"):
        create("2", fill=-1, prdn=5)
    for harmless in (None, np.nan):
        create("2", X.astype("f4"), fill=harmless, prdn=5)
    create("2", fill=-1)


def test_a_fill_value_that_cannot_be_meant_is_refused():
    with pytest.raises(ecgrs.InputError, match="the array's is -1"):
        create("plain", fill=-1, prdn=5, fill_value=-2)
    with pytest.raises(ecgrs.InputError, match="cannot hold"):
        Ecgrs(FS, prdn=5, fill_value=40000).encode(X)


@pytest.mark.parametrize("way", WAYS)
def test_appends_add_no_error_and_little_size(way):
    bounds = {"max_error": 25, "wave_error": 5, "prdn": 8}
    array, whole = create(way, shape=(0, 3), **bounds), create(way, **bounds)
    for block in np.array_split(X, 16):
        array.append(block)
    whole[...] = X
    y = array[...]
    assert 10 < largest_error(X, y) <= 25
    assert metrics.wave_error(X, y, FS).max() <= 5
    assert metrics.prdn(X, y).max() <= 8
    assert stored_bytes(array) < 1.4 * stored_bytes(whole)


@pytest.mark.parametrize("way", ["shards", "nested"])
def test_shards_are_kept_exactly_in_the_fused_pipeline(way):
    if not hasattr(zarr.core.codec_pipeline, "FusedCodecPipeline"):
        pytest.skip("needs a newer Zarr")
    with zarr.config.set({"codec_pipeline.path": "zarr.core.codec_pipeline.FusedCodecPipeline"}):
        test_appends_add_no_error_and_little_size("plain")
        array = create(way, max_error=25)
        with pytest.warns(ecgrs.EcgrsWarning, match="kept exactly.*fused"):
            array[...] = X
        np.testing.assert_array_equal(array[...], X)


@pytest.mark.parametrize("way", ["plain", "shards", "2F"])
@pytest.mark.parametrize("axis", [0, 2])
def test_records_or_leads_may_be_written_one_at_a_time(way, axis):
    stack = np.stack([X, X[::-1] + 2000, -X])
    array = create(way, stack, prdn=5)
    for number in (1, 0, 2):
        index = (slice(None),) * axis + (number,)
        array[index] = stack[index]
    for x, y in zip(stack, array[...], strict=True):
        assert_prdn(x, y, np.ones(x.shape, bool), 5)


@pytest.mark.parametrize("way", ["plain", "shards", "2"])
def test_a_whole_record_or_lead_may_be_replaced(way):
    stack = np.stack([X, -X])
    array = create(way, stack, prdn=5)
    array[...] = stack
    before = array[...]
    stack[0], stack[1, :, 1] = X + 1, X[:, 1] // 2
    array[0], array[1, :, 1] = stack[0], stack[1, :, 1]
    np.testing.assert_array_equal(array[1][:, ::2], before[1][:, ::2])
    for x, y in zip(stack, array[...], strict=True):
        assert_prdn(x, y, np.ones(x.shape, bool), 5)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("bound", [{"max_error": 25}, {"rms": 10}])
def test_overwriting_part_of_a_chunk_leaves_the_rest_and_warns_of_averages(way, bound):
    array = create(way, **bound)
    array[...] = X
    expected = array[...]
    expected[900:950] = X[:50]
    warns = pytest.warns(ecgrs.EcgrsWarning, match="overwritten")
    with warns if "rms" in bound else nullcontext():
        array[900:950] = X[:50]
    np.testing.assert_array_equal(array[...], expected)


@pytest.mark.parametrize("fill", [0, -32768])
def test_filling_a_gap_keeps_the_wave_bound_at_its_edges(fill):
    array, x = create("plain", fill=fill, wave_error=4), X.copy()
    gaps = [slice(start, start + 100) for start in range(100, 1900, 200)]
    for gap in gaps:
        x[gap] = fill
    array[...] = x
    for gap in gaps:
        array[gap] = X[gap]
    assert 2 < metrics.wave_error(X, array[...], FS).max() <= 4


@pytest.mark.parametrize("way", ["plain", "shards", "transposed", "2F"])
@pytest.mark.parametrize(("dtype", "fill"), [("i2", 0), ("i2", -3), ("f4", 2), (">f8", np.nan)])
def test_no_order_of_writes_moves_a_sample_out_of_its_bound(way, dtype, fill):
    random, x = np.random.default_rng(5), (X[:600] // 5).astype(dtype)
    told = {"fill_value": fill} if fill else {}
    array = create(way, x, chunks=(400, 3), fill=fill, max_error=4, **told)
    model = np.full(x.shape, fill, dtype)
    for _ in range(20):
        start, stop = sorted(random.integers(-100, 700, 2).clip(0, 600))
        rows = slice(start, stop, random.choice([1, 1, 1, 2]))
        leads = random.choice([slice(None), slice(1), slice(1, 3), slice(0, 3, 2)])
        source = np.roll(x, random.integers(3), axis=0) if random.random() < 0.8 else 0 * x + fill
        array[rows, leads] = model[rows, leads] = source[rows, leads]
        y = array[...]
        np.testing.assert_allclose(y, model, rtol=0, atol=4)
        assert not fill or np.array_equal(y == fill, model == fill)


def test_a_decoded_chunk_is_encoded_again_as_it_was_and_computes_as_a_plain_array():
    codec = Ecgrs(FS, prdn=5)
    data = codec.encode(X)
    y = codec.decode(data)
    assert codec.encode(y) == data
    assert len(Ecgrs(FS, prdn=20).encode(y)) < len(data)
    assert (type(y + 1), type(y.max())) == (np.ndarray, np.int16)


def test_dask_may_write_blocks_that_cut_across_the_chunks():
    blocks = pytest.importorskip("dask.array").from_array(X, chunks=(300, 2))
    array = create("shards", chunks=(700, 3), max_error=25, prdn=8)
    blocks.store(array, lock=True)
    assert 10 < largest_error(X, array[...]) <= 25
    assert metrics.prdn(X, array[...]).max() <= 8


def shards_under_zstd(codec):
    return {"serializer": ShardingCodec(chunk_shape=(500,), codecs=[codec])}


def delta():
    return [zarr.registry.get_codec_class("numcodecs.delta")(dtype="<i2")]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (shards_under_zstd, "whole shard"),
        (lambda codec: shards_under_zstd(codec) | {"shards": (2000,)}, "whole shard"),
        (lambda codec: {"serializer": codec, "filters": delta()}, "filter"),
        (lambda codec: {"serializer": codec, "filters": delta(), "shards": (2000,)}, "filter"),
        (lambda codec: shards_under_zstd(codec) | {"filters": delta()}, "filter"),
    ],
)
def test_where_no_bound_would_hold_chunks_are_kept_exactly(options, cause):
    x, store = X[:, 0], {}
    form = {"shape": x.shape, "chunks": x.shape, "dtype": x.dtype}
    made = zarr.create_array(store, **form, **options(EcgrsCodec(FS, max_error=25)))
    # The oldest numcodecs cannot pickle its filters.
    sent = [] if made.filters else [pickle.loads(pickle.dumps(made))]
    for array in (made, zarr.open_array(store), *sent):
        with pytest.warns(ecgrs.EcgrsWarning):
            array[...] = x[::-1]
        for start in range(0, 2000, 400):
            with pytest.warns(ecgrs.EcgrsWarning, match=f"kept exactly.*{cause}"):
                array[start : start + 400] = x[start : start + 400]
        np.testing.assert_array_equal(array[...], x)


def test_a_codec_taken_from_such_an_array_is_lossy_again_in_another():
    first = zarr.create_array(
        {}, shape=X.shape, dtype=X.dtype, serializer=EcgrsCodec(FS, prdn=5), filters=delta()
    )
    second = zarr.create_array({}, data=X, chunks=X.shape, serializer=first.serializer)
    assert_prdn(X, second[...], np.ones(X.shape, bool), 5)


def test_a_lossless_codec_works_after_a_filter_that_flattens_the_chunk():
    array = zarr.create_array({}, data=X, serializer=EcgrsCodec(FS), filters=delta())
    np.testing.assert_array_equal(array[...], X)


@pytest.mark.parametrize(
    "before",
    [
        numcodecs.Delta("<f4"),
        numcodecs.FixedScaleOffset(0, 0.1, "<f4", "<i2"),
        numcodecs.Quantize(1, "<f4"),
        numcodecs.AsType("<i2", "<f4"),
        numcodecs.BitRound(8),
        numcodecs.Shuffle(4),
    ],
)
def test_format_2_warns_of_a_filter_before_a_lossy_codec(before):
    form, codec = {"shape": X.shape, "dtype": "<f4", "zarr_format": 2}, Ecgrs(FS, rms=5)
    for chain in ({"filters": [before], "compressors": codec}, {"filters": [before, codec]}):
        with pytest.warns(ecgrs.EcgrsWarning, match="a filter changes the values"):
            zarr.create_array({}, **form, **chain)
    zarr.create_array({}, **form, filters=[before], compressors=Ecgrs(FS))


def test_time_must_be_the_second_last_axis_once_a_chunk_is_transposed():
    form = {"data": X.T, "chunks": (3, 400), "serializer": EcgrsCodec(FS, prdn=5)}
    array = zarr.create_array({}, **form, filters=[TransposeCodec(order=(1, 0))])
    assert 2 < metrics.prdn(X, array[...].T).max() <= 5
    with pytest.warns(ecgrs.EcgrsWarning, match="more leads than samples"):
        zarr.create_array({}, **form | {"data": X[:400].T})


def test_bytes_in_any_wrapping_are_refused_by_a_lossy_codec():
    codec, data = Ecgrs(FS, max_error=3), X[:, 0].tobytes()
    for wrapped in (bytearray(data), memoryview(data), builtin_array.array("B", data)):
        with pytest.raises(ecgrs.InputError, match="bytes"):
            codec.encode(wrapped)
    typed = codec.decode(codec.encode(builtin_array.array("h", data)))
    assert largest_error(X[:, 0], typed) <= 3


@pytest.mark.parametrize("given", "CF")
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<i2", ">i2"])
def test_out_gets_the_samples_whatever_its_order(given, order, dtype):
    codec, out = Ecgrs(FS), np.zeros(X.shape, dtype, order=order)
    assert codec.decode(codec.encode(np.asarray(X, order=given)), out) is out
    np.testing.assert_array_equal(out, X)


def test_no_byte_of_a_rewritten_chunk_leads_to_another_kind_of_error():
    codec = Ecgrs(FS, max_error=25)
    chunk = codec.decode(codec.encode(with_gaps(X, 0)[0][450:850]))
    chunk[10:20] = 7
    data, refused = codec.encode(chunk)[:-4], 0
    assert data[0] == 2
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :]):
            try:
                codec.decode(damaged + zlib.crc32(damaged).to_bytes(4, "little"))
            except ecgrs.EcgrsError:
                refused += 1
    assert refused > 1.9 * len(data)


# Never made again. A chunk of each version, and the CRC of its samples.
FROZEN = {
    1: (
        "AQIAAALIAAAAAgAAAAAARwAAAEVDR1oBFAAIYAIHAcAMZAEoBTkkoAAqlaO1yN6qkOAZ7xEHq1jjS+Z7Bhq0C7NQ"
        "KOH5QhqvrmpeeH+cCdWEjAKqtxxmtwFavNnVqQ==",
        2861600076,
    ),
    2: (
        "AgIAAALIAAAAAgAAAIkDAgAAAAAAAADAYQAAAEVDR1oBNAAIYAKPBgHADGQBBhAHgICAgIBA+P8f8P8fWFq6ErAA"
        "NOEAQAEeTKO1yN6qkOAZ7xEHq1jjS+Z7Bhq0C7NQKOH5Qhq0a/rfxVXnoJqwMPifm/mAAuSWp9/1/VpkAAAAwEwA"
        "AABFQ0daARQACGACBwHADGQBKAU5JKAALxqjtX2dJhMDSqp1UfWsyqGPDrryUp2sGE9/r3iMldlvMcgx3Hd+9LZt"
        "LTWr+AIoMY/EGrNaDwAAAHicY2HAAVhwSQAAAV4ACSAAAABFQ0daARIAAAGGCMAMAgF2TZiDsAAERAIGAACq0yJj"
        "WriZTBQ=",
        2476213423,
    ),
}


@pytest.mark.parametrize("version", FROZEN)
def test_a_chunk_of_each_version_decodes_as_it_did_and_can_be_appended_to(version):
    data, codec = base64.b64decode(FROZEN[version][0]), Ecgrs(100, max_error=6)
    chunk = codec.decode(data)
    assert (data[0], zlib.crc32(chunk.tobytes())) == (version, FROZEN[version][1])
    chunk[100:] = X[:100, :2]
    again = codec.decode(codec.encode(chunk))
    np.testing.assert_array_equal(again[:100], chunk[:100])
    assert largest_error(chunk, again) <= 6


def test_version_1_is_written_unless_its_readers_would_misread_the_chunk():
    codec, gapped = Ecgrs(FS, prdn=5), X.astype(np.int64)
    gapped[500:800] = 0
    assert [codec.encode(x)[0] for x in (X, gapped)] == [1, 2]
