"""Names and descriptions inside files are checked before anything is read or written."""

import ecgrs
import numpy as np
import pytest
from builders import assert_comes_back, contents, counts, edit, write_edf, write_wfdb
from ecgrs import storage
from ecgrs.formats import dispatch
from ecgrs.formats.base.original import Hints
from ecgrs.sources.input_file import InputFile
from ecgrs.storage import Settings
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

X = counts(60)
OUTSIDE = ["../x.dat", "a/../../x.dat", "..\\x.dat", "C:x.dat", "\x1b[2Jx.dat", "ABSOLUTE"]


def source_of(kind, folder):
    if kind == "wfdb":
        return write_wfdb(folder, X, 212)
    if kind == "edf":
        return write_edf(
            folder / "a.edf", {"I": X[:, 0]}, 2, onsets=[0, 5], kind="EDF+D", duration=0.125
        )
    if kind == "npy":
        np.save(folder / "a.npy", X)
    else:
        (folder / "a.text").write_text(
            "n,I\n" + "".join(f"{n},{x}\n" for n, x in enumerate(X[:, 0]))
        )
    return folder / f"a.{kind}"


def forged(source, target, change):
    """A well-formed .ecgz of `source`, whose attachments `change` has edited."""
    original = dispatch.open_original(InputFile.on_disk(source), Hints(fs=360))
    attachments = {
        name: data if isinstance(data, bytes) else b"".join(data)
        for name, data in original.attachments(True).items()
    }
    change(attachments)
    samples = original.record.samples
    with target.open("w+b") as file:
        storage.write(file, samples.signals, samples.read, Settings(), attachments=attachments)
    return target


@pytest.mark.parametrize("name", OUTSIDE)
def test_a_header_cannot_name_a_file_outside_its_folder(folder, tmp_path, name):
    header = write_wfdb(folder, X)
    (folder / "rec.dat").rename(tmp_path / "x.dat")
    edit(header, b"rec.dat", name.replace("ABSOLUTE", str(tmp_path / "x.dat")).encode())
    with pytest.raises(ecgrs.InputError, match="could lead outside") as raised:
        ecgrs.read(header)
    assert str(raised.value).isprintable()


def test_a_segment_cannot_be_outside_either(folder, tmp_path):
    write_wfdb(tmp_path, X, name="part")
    (folder / "rec.hea").write_text("rec/1 2 360 60\n../part 60\n")
    with pytest.raises(ecgrs.InputError, match="could lead outside"):
        ecgrs.compress_file(folder / "rec.hea")


def test_a_subfolder_is_fine_but_not_one_that_links_outside(folder, tmp_path):
    header = write_wfdb(folder, X)
    (folder / "sub").mkdir()
    (folder / "rec.dat").rename(folder / "sub/rec.dat")
    edit(header, b"rec.dat", b"sub/rec.dat")
    assert_comes_back(header)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/sub").symlink_to(tmp_path)
    with pytest.raises(ecgrs.InputError, match="could lead outside"):
        ecgrs.decompress_file(tmp_path / "0.ecgz", tmp_path / "out")


@pytest.mark.parametrize("name", OUTSIDE)
@pytest.mark.parametrize("kind", ["wfdb", "annotations", "edf", "text", "npy"])
def test_a_stored_name_cannot_reach_outside(folder, tmp_path, kind, name):
    name = name.replace("ABSOLUTE", str(tmp_path / "x.dat"))

    def change(attachments):
        if kind == "wfdb":
            header = attachments["header/rec.hea"]
            attachments["header/rec.hea"] = header.replace(b"rec.dat", name.encode())
        else:
            attachments[f"file/{name}" if kind == "annotations" else kind] = name.encode()

    source = source_of("wfdb" if kind == "annotations" else kind, folder)
    hostile = forged(source, tmp_path / "a.ecgz", change)
    before = contents(tmp_path)
    with pytest.raises(ecgrs.EcgrsError, match=r"could lead outside|does not belong"):
        ecgrs.decompress_file(hostile, tmp_path / "out", force=True)
    assert contents(tmp_path) == before


def test_a_stored_header_must_fit_the_signals(folder, tmp_path):
    def change(attachments):
        attachments["header/rec.hea"] = attachments["header/rec.hea"].replace(b"360 60", b"360 59")

    with pytest.raises(ecgrs.CorruptError, match="does not describe"):
        ecgrs.verify(forged(write_wfdb(folder, X), tmp_path / "a.ecgz", change))


@pytest.mark.parametrize("to", [None, "wfdb"])
def test_a_huge_gap_is_not_allocated_or_written(folder, tmp_path, to):
    write_wfdb(folder, X, name="part")
    (folder / "rec.hea").write_text("rec/2 2 360\npart 60\n~ 900000000000000\n")
    packed = ecgrs.compress_file(folder / "rec.hea", tmp_path / "a.ecgz").output
    for source in (packed, folder / "rec.hea"):
        with pytest.raises(ecgrs.InputError, match="max_decoded_bytes"):
            ecgrs.read(source)
    with pytest.raises(ecgrs.InputError, match="max_decoded_bytes"):
        ecgrs.decompress_file(packed, tmp_path / "out", to=to, start=0)


EDITS = st.tuples(
    st.integers(0, 999),
    st.integers(0, 9),
    st.sampled_from([b"", b"0", b"-1", b"9" * 8, b"1e999", b" ", b"\n", b"\xff", b'"', b"[", b"x"]),
)


def edited(data, edit):
    at, size, new = edit[0] % max(len(data), 1), edit[1], edit[2]
    return data[:at] + new + data[at + (size or len(new)) :]


@pytest.mark.filterwarnings("ignore::ecgrs.EcgrsWarning")
@pytest.mark.parametrize("kind", ["wfdb", "edf", "text", "npy"])
@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(edit=EDITS, which=st.integers(0, 9), to=st.sampled_from([None, "wfdb", "edf", "csv"]))
def test_malformed_files_raise_only_our_errors(folder, tmp_path, kind, edit, which, to):
    def change(attachments):
        name = list(attachments)[which % len(attachments)]
        attachments[name] = edited(attachments[name], edit)

    source = source_of(kind, folder)
    hostile = forged(source, tmp_path / "a.ecgz", change)
    source.write_bytes(edited(source.read_bytes(), edit))
    for call in (
        lambda: ecgrs.decompress_file(hostile, tmp_path / "out", to=to, force=True),
        lambda: ecgrs.compress_file(source, tmp_path / "b.ecgz", fs=360, force=True),
    ):
        try:
            assert call()
        except (ecgrs.EcgrsError, OSError) as error:
            assert str(error).isprintable()


def test_a_format_of_a_later_release_is_not_taken_for_an_array_in_silence(folder, tmp_path):
    def change(attachments):
        attachments.clear()
        attachments["mfer"] = b"rec.mwf"

    path = forged(write_wfdb(folder, X), tmp_path / "a.ecgz", change)
    with pytest.warns(ecgrs.EcgrsWarning, match="does not know .*'mfer'"):
        assert ecgrs.read(path).names == ["I", "II"]
    with pytest.warns(ecgrs.EcgrsWarning, match="unknown format"):
        ecgrs.decompress_file(path, tmp_path / "out")
