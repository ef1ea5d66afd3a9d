"""Each hospital format's own traps, and files that are cut, false or hostile."""

import io
import struct
import tracemalloc
from unittest.mock import Mock

import document_builders as build
import ecgrs
import numpy as np
import pydicom
import pytest
import sierraecg
from builders import round_trip
from document_builders import EIGHT
from fuzz_documents import exercise, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from ishneholterlib import Holter
from numpy.testing import assert_allclose, assert_array_equal

X, TWELVE_LEADS = build.ecg(600), build.ecg(600, 12)
MUSE, AECG, SIERRA = build.muse(X), build.aecg(X), build.sierra(TWELVE_LEADS)
ALL_FORMATS = ["muse", "aecg", "sierra", "scp", "atc", "ishne", "dicom", "mat", "wav"]


def swap(data, old, new):
    assert old in data
    return data.replace(old, new)


def counts(record):
    return np.stack([lead.digital for lead in record.leads], axis=1)


def lossy_copy(path):
    output = ecgrs.compress_file(path, max_error="25uV").output
    return ecgrs.decompress_file(output, path.parent / "out")[0], counts(ecgrs.read(output))


def in_rhythm(**values):
    return lambda made: made.WaveformSequence[-1].update(build.dataset(**values))


LAUGHS = b'<!DOCTYPE RestingECG [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><RestingECG>&b;'
REFUSED = {
    "entities of its own": LAUGHS + b"</RestingECG>",
    "has entities": b'<!DOCTYPE RestingECG [<!ENTITY a SYSTEM "a.bin">]><RestingECG/>',
    "which are unsafe": swap(MUSE, b"<PatientID>", b"<PatientID>&outside;"),
    "default attributes": b'<!DOCTYPE RestingECG [<!ATTLIST a b CDATA "c">]><RestingECG/>',
    "deeper ones": b"<RestingECG>" + b"<a>" * 100_000,
    "holds no waveform": b"<RestingECG></RestingECG>",
    "GE CardioSoft": b"<CardiologyXML><StripData>1,2,3</StripData></CardiologyXML>",
    "XML with the root <notes>": b'<?xml version="1.0"?>\n<notes a="1"/>',
    "LeadAmplitudeUnits": swap(MUSE, b"MICROVOLTS", b"COUNTS"),
    "LeadSampleSize": swap(MUSE, b"Size>2<", b"Size>4<"),
    "no usable scale": swap(MUSE, b">5.00<", b"><"),
    "no usable sampling rate": swap(MUSE, b"Base>50<", b"Base>0<"),
    "not what the file says": swap(MUSE, b"CountTotal>600<", b"CountTotal>4000000000<"),
    "not valid base64": swap(MUSE, b"<WaveFormData>", b"<WaveFormData>*"),
    "version 1.05": swap(SIERRA, b">1.04<", b">1.05<"),
    "other than XLI": swap(SIERRA, b'"XLI"', b'"Huffman"'),
    "durationperchannel": swap(SIERRA, b'"1200"', b'"999999999999"'),
    "fewer samples than the file says": swap(SIERRA, b'"1200"', b'"1202"'),
    "order that XLI does not fix": swap(SIERRA, b"I II III aVR aVL", b"aVL I aVR II III"),
    "signed 16 bits": swap(SIERRA, b' resolution="5"', b' resolution="5" signaloffset="9"'),
    "fits neither way": build.sierra(TWELVE_LEADS + 900 * np.eye(12, dtype=int)[2], coding="int16"),
    "names no leads": swap(build.sierra(TWELVE_LEADS, version="1.03"), b"STD-12", b"EASI"),
    "states no usable scale": swap(AECG, b'"0.005" unit="mV"', b'"0.005"'),
    "no even step": swap(AECG, b"<increment", b"<digits"),
    "32-bit integers": swap(AECG, b"<digits>", b"<digits>0.5 "),
    "only 0.02 s of the 10 s": build.aecg(
        X[:10], more='<effectiveTime><high value="20210510131528"/></effectiveTime>'
    ),
    "bimodal": build.scp(X, X[:30], bimodal=1),
    "version 3.0": build.scp(X, version=30),
    "vendor's dialect": swap(build.scp(X), b"SCPECG", bytes(6)),
    "though the file lists 60,000": swap(
        build.scp(X), struct.pack("<II", 1, 600), struct.pack("<II", 1, 60_000)
    ),
    "lengths for them that cannot be": swap(
        build.scp(X), struct.pack("<II", 1, 600), struct.pack("<II", 1, 2**32 - 1)
    ),
    "header gives 4,000,000,000 samples": build.ishne(X, count=4_000_000_000),
    "version 6": build.atc(X, version=6),
    "a block has a false length": swap(build.atc(X), b"ecg2\xb0\4\0\0", b"ecg2\xb0\4\0\xf0"),
    "should have 64,000,000,000": build.dicom(
        X, change=in_rhythm(NumberOfWaveformSamples=4_000_000_000)
    ),
    "not plain integers": build.dicom(X, change=in_rhythm(WaveformSampleInterpretation="MB")),
    "its class is CT Image": build.dicom(
        X, change=lambda made: setattr(made, "SOPClassUID", pydicom.uid.CTImageStorage)
    ),
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_cannot_be_read_with_certainty_is_refused_by_name_in_little_memory(words, put):
    path = put(REFUSED[words])
    with pytest.raises(ecgrs.InputError, match=words):
        ecgrs.read(path)
    tracemalloc.start()
    try:
        with pytest.raises(ecgrs.InputError, match=words) as caught:
            ecgrs.compress_file(path)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()
    assert build.SECRET not in str(caught.value)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("format", [*ALL_FORMATS, "hdf5"])
def test_a_cut_file_is_refused(format, put):
    for data in seeds(format):
        for share in (0.3, 0.62, 0.9):
            with pytest.raises(ecgrs.InputError):
                ecgrs.read(put(data[: int(share * len(data)) | 1]), fs=500)


@pytest.mark.parametrize("format", ALL_FORMATS)
def test_changed_bytes_are_refused_or_come_back(format):
    files = seeds(format)
    edit = st.tuples(st.integers(0, 10**6), st.integers(0, 3), st.binary(max_size=3))

    @settings(max_examples=60)
    @given(st.sampled_from(files), st.lists(edit, min_size=1, max_size=3), st.booleans())
    def check(data, edits, keep_size):
        for place, size, new in edits:
            place %= len(data)
            data = data[:place] + new + data[place + (len(new) if keep_size else size) :]
        exercise(data)

    assert all(map(exercise, files))
    check()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (swap(MUSE, b"<LeadDataCRC32>", b"<LeadDataCRC32>1"), "fails its CRC"),
        (swap(MUSE, b"Baseline>0<", b"Baseline>7<"), "FirstSampleBaseline"),
        (swap(build.scp(X), b"Quill", b"Xuill"), "the report may be damaged"),
        (swap(build.ishne(X), b"Quill", b"Xuill"), "fails its CRC"),
        (swap(build.atc(X), b"2021", b"2022"), "fails its checksum"),
        (build.ishne(X, count=8_000_000, crc=False), "each lead has 600"),
        (build.ishne(X) + bytes(32), "32 bytes follow"),
        (build.ishne(X, nanovolts=-9), "bare counts"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubt_is_a_warning_that_outlives_compression(data, words, put):
    report = ecgrs.compress_file(put(data))
    assert any(words in warning for warning in report.warnings)
    with pytest.warns(ecgrs.EcgrsWarning, match=words):
        assert_array_equal(counts(ecgrs.read(report.output)), X)
    assert ecgrs.decompress_file(report.output, put(data).parent / "out")[0].read_bytes() == data


@pytest.mark.parametrize(
    "data",
    [
        swap(MUSE, b">5.00<", b">5,00<"),
        swap(MUSE, b"ISO-8859-1", b"UTF-8"),
        swap(MUSE, b"ISO-8859-1", b"no-such-encoding"),
        b"\r\n" + MUSE.replace(b"\n", b"\r\n") + bytes(9),
        swap(
            swap(MUSE, b"<WaveFormData>", b"<WaveFormData><![CDATA["),
            b"</WaveFormData>",
            b"]]></WaveFormData>",
        ),
        swap(AECG, b"<digits>", b"<digits><!-- lead --> 0 <!-- on -->").replace(
            b"--> 0 <", b"--><"
        ),
        b"<!--" + b"licence " * 2000 + b"-->" + AECG,
        AECG.replace(b"<", b"<v3:").replace(b"<v3:/", b"</v3:").replace(b"xmlns", b"xmlns:v3"),
        build.ishne(X, count=X.size),
        swap(build.atc(X), b"fmt ", bytes(12) + b"fmt ") + bytes(5),
        build.dicom(X, syntax=pydicom.uid.ImplicitVRLittleEndian)[132:],
    ],
    ids=range(11),
)
def test_other_spellings_of_a_file_read_alike(data, put):
    assert_allclose([lead.physical for lead in ecgrs.read(put(data)).leads], X.T / 200)
    assert exercise(data)


def test_numbers_between_a_few_tags_are_still_text(put):
    text = "<data>\n" + "".join(f"{value}\n" for value in X[:, 0]) + "</data>\n"
    assert_array_equal(ecgrs.read(put(text.encode()), fs=500).leads[0].physical, X[:, 0])


def test_an_aecg_origin_and_a_dicom_baseline_are_added(put):
    def shifted(made):
        made.WaveformSequence = [build.dicom_group(X, ChannelBaseline="-12")]

    for data in (
        swap(AECG, b'value="0" unit="uV"', b'value="-12" unit="uV"'),
        build.dicom(X, change=shifted),
    ):
        record = ecgrs.read(put(data))
        assert_allclose(1000 * record.leads[0].physical, 5 * X[:, 0] - 12)
        assert_allclose(
            1000 * record.lead("aVR").physical, 12 - 2.5 * (X[:, 0] + X[:, 1]), atol=1e-9
        )


def test_leads_that_were_recorded_in_turn_keep_their_times(put):
    def in_turn(made):
        groups = [build.dicom_group(X[:, :2], names) for names in (EIGHT, EIGHT[2:], EIGHT[1:])]
        groups[1].MultiplexGroupTimeOffset = "1200"
        made.WaveformSequence = groups

    later = build.aecg_sequences(X[:, :2], EIGHT[2:], '<head value="20210510131519.2"/>')
    again = build.aecg_sequences(X[:, :2], EIGHT[1:])
    for data in (build.dicom(X, change=in_turn), build.aecg(X[:, :2], more=later + again)):
        record = ecgrs.read(put(data))
        assert (record.names, record.series["rhythm 2"].names) == (EIGHT[:4], EIGHT[1:3])
        assert_allclose(record.lead("V1").physical, [*[np.nan] * 600, *X[:, 0] / 200])
        assert exercise(data)


def test_a_conversion_names_the_time_offset_of_all_leads(put):
    def late(made):
        made.WaveformSequence[0].MultiplexGroupTimeOffset = "1200"

    with pytest.warns(ecgrs.EcgrsWarning, match="the leads' time offset of 1200 ms"):
        round_trip(put(build.dicom(X, change=late)), "wfdb")


@pytest.mark.parametrize(("padding", "gaps"), [(0, 0), (1, 0), (-32768, 5)])
def test_dicom_padding_is_a_gap_only_outside_the_true_samples(padding, gaps, put):
    def pad(made):
        made.WaveformSequence[0].add_new("WaveformPaddingValue", "OW", build.shorts([padding]))

    x = X.copy()
    x[-5:] = padding
    assert np.isnan(ecgrs.read(put(build.dicom(x, change=pad))).leads[0].physical).sum() == gaps


def test_pydicom_reads_a_lossy_file_as_a_new_derived_object(put):
    path, expected = lossy_copy(put(build.dicom(X, X[:30])))
    made = pydicom.dcmread(path)
    assert_array_equal(made.waveform_array(1), 5 * expected)
    assert made.WaveformSequence[1].WaveformOriginality == "DERIVED"
    assert made.SOPInstanceUID == made.file_meta.MediaStorageSOPInstanceUID != "2.25.1"


@pytest.mark.parametrize("options", [{}, {"version": "1.03"}, {"encoding": "utf-16"}])
def test_sierraecg_reads_a_lossy_file(options, put):
    path, expected = lossy_copy(put(build.sierra(TWELVE_LEADS, **options)))
    assert_array_equal([lead.samples for lead in sierraecg.read_file(str(path)).leads], expected.T)


@pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) >= "2.5.0", reason="it needs an older NumPy"
)
@pytest.mark.filterwarnings("ignore:.*the header gives:ecgrs.EcgrsWarning")
@pytest.mark.filterwarnings("ignore:Data type alias 'a':DeprecationWarning")
def test_ishneholterlib_finds_a_lossy_file_valid(put):
    path, expected = lossy_copy(put(build.ishne(X, count=8_000_000, crc=False)))
    # Its own way of reading the header for the CRC no longer works in NumPy.
    holter = Holter(str(path), check_valid=False)
    assert holter.is_valid(verify_checksum=False)
    assert holter.checksum == holter.compute_checksum(
        path.read_bytes()[10 : holter.ecg_block_offset]
    )
    holter.load_data()
    assert_allclose([lead.data for lead in holter.lead], expected.T / 200)


def test_a_lossy_scp_file_has_every_crc_right(put):
    data = lossy_copy(put(build.scp(X, X[:30])))[0].read_bytes()
    assert build.with_crc(data[2:]) == data
    assert struct.unpack_from("<I", data, 2) == (len(data),)
    pointers = [row for row in struct.iter_unpack("<HII", data[22:142]) if row[1]]
    assert sum(size for _, size, _ in pointers) == len(data) - 6
    for _, size, place in pointers:
        section = data[place - 1 : place - 1 + size]
        assert (build.with_crc(section[2:]), size % 2) == (section, 0)


@pytest.mark.filterwarnings("ignore:.*fails its CRC:ecgrs.EcgrsWarning")
def test_a_lossy_scp_file_lists_the_samples_that_it_has(put):
    true, false = struct.pack("<II", 1, 600), struct.pack("<II", 1, 601)
    path, _ = lossy_copy(put(swap(build.scp(X, code=None), true, false)))
    assert path.read_bytes().count(true) == 8


def test_a_lossy_file_that_is_coded_again_keeps_both_marks(put):
    path, _ = lossy_copy(put(MUSE))
    output = ecgrs.compress_file(path, max_error="10uV").output
    comments = ecgrs.read(ecgrs.decompress_file(output, path.parent / "again")[0]).comments
    assert [comment[-5:] for comment in comments] == ["25 uV", "10 uV"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("about", b"[]"),
        ("about", b'{"starts":[[0,-1]]}'),
        ("about", b'{"events":[[NaN,null,"",""]]}'),
        ("about", b"[" * 100_000),
        ("rest", b""),
        ("rest", b'{"parts":[5]}\nabc'),
        ("rest", b'{"parts":[["frames",[99],"<i2",0,1]]}\n'),
        ("rest", b'{"parts":[["frames",[0],"O",0,1]]}\n'),
        ("rest", b'{"parts":[["frames",[0],"<i2",0,1000000000000]]}\n'),
        ("rest", b'{"parts":[["base64",[[0,"a",9]],[]]]}\n'),
        ("rest", b'{"parts":[["xli",[-1],1,0]],"residuals":[["beat",-1,-1,[]]]}\n'),
        ("rest", b'{"parts":[1],"encoding":"rot13"}\na'),
        ("rest.lzma", b"\xff\xff"),
    ],
    ids=range(13),
)
def test_a_forged_description_is_corruption(name, content, put, tmp_path):
    with ecgrs.storage.Reader(
        io.BytesIO(ecgrs.compress_file(put(MUSE)).output.read_bytes())
    ) as reader:
        forged = reader.with_attachments({"muse": b"a.xml", "rest": b'{"parts":[]}', name: content})
    (tmp_path / "b.ecgz").write_bytes(forged)
    with pytest.raises(ecgrs.CorruptError):
        ecgrs.decompress_file(tmp_path / "b.ecgz", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.filterwarnings("ignore:left out:ecgrs.EcgrsWarning")
def test_a_lossy_dicom_file_that_pydicom_cannot_write_is_converted(put, tmp_path, monkeypatch):
    output = ecgrs.compress_file(put(build.dicom(X)), max_error="25uV").output
    monkeypatch.setattr("ecgrs.formats.hospital.dicom.lossy.dcmwrite", Mock(side_effect=TypeError))
    with pytest.warns(ecgrs.EcgrsWarning, match="too malformed to be written"):
        main, *_ = ecgrs.decompress_file(output, tmp_path)
    assert main.suffix == ".hea"
    assert_array_equal(counts(ecgrs.read(main)), counts(ecgrs.read(output)))
