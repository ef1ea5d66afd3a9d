"""A pack and a mirrored folder both give back all that the folder held."""

import gzip
import json
import os
import shutil
import subprocess
import zipfile
import zlib
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from ecgrs.jobs.manifest import MANIFEST_NAME
from ecgrs.synthetic import synthetic_ecg

OUTPUTS = ["out.ecgpack", "out"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs links and odd names")
LABELS = {
    "words.csv": "file,diagnosis\n" + "".join(f"JS{n:05},sinus rhythm\n" for n in range(80)),
    "numbers.csv": "ecg_id,age,sex\n" + "".join(f"{n},{n * 37 % 71},{n % 2}\n" for n in range(80)),
    "sorted.tsv": "id\tage\n" + "".join(f"{n}\t{20 + n // 3}\n" for n in range(200)),
    "bare.csv": "".join(f"A{n:05},{'NAO'[n % 3]}\n" for n in range(80)),
    "dated.csv": "patient,date,weight\n"
    + "".join(
        f"{n * 7919 % 1000},2001-02-{1 + n % 28:02} 10:00:00,{n * 13 % 40}\n" for n in range(80)
    ),
    "nothing.csv": "",
}


@pytest.fixture(autouse=True)
def tree(in_scratch_folder, make_record):
    for seed, name in enumerate(["a", "x/a", "x/y/c"]):
        make_record(f"in/{name}", seed=seed)
    for name, text in LABELS.items():
        Path("in", name).write_text(text)
    Path("in/README").write_text("About these records.\n" * 50)
    Path("in/empty/deeper").mkdir(parents=True)
    Path("in/.hidden").write_bytes(b"")
    make_record("in/.git/record")
    Path("in/x/noise.bin").write_bytes(np.random.default_rng(0).bytes(3000))


def round_trip(source, output, **options):
    report = ecgrs.compress_folder(source, output, threads=1, **options)
    ecgrs.decompress_folder(output, "back", threads=1)
    return report


@pytest.mark.parametrize("output", OUTPUTS)
def test_all_comes_back_and_the_report_says_what_was_no_record(output, snapshot):
    report = round_trip("in", output)
    assert snapshot("back") == snapshot("in")
    assert (report.done, report.failed, report.warnings) == (3, {}, {})
    assert report.kept == {
        **dict.fromkeys(LABELS, "holds no ECG"),
        **dict.fromkeys([".hidden", ".git/record.hea", ".git/record.dat"], "hidden"),
        **dict.fromkeys(["README", "x/noise.bin"], "part of no record"),
        "empty/deeper": "an empty folder",
    }
    assert report.input_bytes == sum(len(data or b"") for data in snapshot("in").values())
    assert json.loads(json.dumps(report.as_dict()))["output"] == output
    assert ecgrs.verify(output) == []


@pytest.mark.parametrize("output", OUTPUTS)
def test_labels_are_never_lossy_but_bare_samples_are_records(output):
    counts = np.rint(200 * synthetic_ecg(4, 250, leads=2)).astype(int)
    np.savetxt("in/samples.csv", counts, "%d", ",")
    np.savetxt("in/named.csv", counts, "%d", ",", header="left,right", comments="")
    Path("in/flat.csv").write_text("value\n" + "0\n" * 100)
    report = round_trip("in", output, fs=250, prdn=20)
    assert report.done == 6
    assert {name: Path("back", name).read_text() for name in LABELS} == LABELS


@pytest.mark.parametrize(("output", "exit_code"), [("out.ecgpack", 0), ("out", 1)])
def test_a_record_that_cannot_be_read_is_kept_until_it_is_mended(cli, snapshot, output, exit_code):
    header = Path("in/x/a.hea")
    good = header.read_text()
    header.write_text(good.replace("\n", "", 1))
    Path("in/x/y/c.dat").rename("c.dat")
    result = cli("compress", "in", "-o", output)
    assert result.exit_code == exit_code
    assert "cannot be read as a record (2): x/a.hea, x/y/c.hea" in result.stdout
    assert "not a WFDB record line" in result.stderr
    assert cli("decompress", output, "-o", "first").exit_code == 0
    assert snapshot("first") == snapshot("in")

    header.write_text(good)
    Path("c.dat").rename("in/x/y/c.dat")
    report = round_trip("in", output)
    assert (report.done, report.skipped, report.failed) == (2, 1, {})
    assert snapshot("back") == snapshot("in")
    assert not {"x/a.hea", "x/a.dat"} & set(snapshot("out"))


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_changed_file_needs_force_and_a_touched_one_does_not(output, snapshot):
    ecgrs.compress_folder("in", output)
    os.utime("in/x/noise.bin", (1, 1))
    os.utime("in/a.dat", (1, 1))
    Path("in/README").write_text("Changed.")
    with pytest.raises(ecgrs.IncompleteError, match=r"README.*--force") as raised:
        ecgrs.compress_folder("in", output)
    assert list(raised.value.report.failed) == ["README"]
    round_trip("in", output, force=True)
    assert snapshot("back") == snapshot("in")


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_later_folder_is_added_and_takes_nothing_away(output, make_record, snapshot):
    make_record("more/z", seed=9)
    Path("more/NEWS").write_text("One more.")
    ecgrs.compress_folder("in", output)
    round_trip("more", output)
    assert snapshot("back") == snapshot("in") | snapshot("more")


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_new_record_does_not_push_out_another_file_of_its_name(output, make_record):
    Path("in/z.dat").write_bytes(b"precious")
    ecgrs.compress_folder("in", output)
    make_record("more/z")
    with pytest.raises(ecgrs.IncompleteError):
        round_trip("more", output)
    ecgrs.decompress_folder(output, "only", only="z.dat")
    assert Path("only/z.dat").read_bytes() == b"precious"


@pytest.mark.parametrize("output", OUTPUTS)
def test_files_that_look_like_outputs_come_back_as_they_were(output, snapshot):
    ecgrs.compress_file("in/a.hea")
    Path("in/a.ecgz.kept").write_text("kept")
    Path("in", MANIFEST_NAME).write_text("not ours\n")
    round_trip("in", output)
    assert snapshot("back") == snapshot("in")


@pytest.mark.parametrize("output", OUTPUTS)
def test_an_output_inside_the_input_is_not_kept_in_itself(output, snapshot):
    before = snapshot("in")
    ecgrs.compress_folder("in", f"in/{output}")
    round_trip("in", f"in/{output}")
    assert snapshot("back") == before


def test_a_pack_gives_back_the_bytes_of_formats_that_promise_only_values(snapshot):
    values = synthetic_ecg(2, 250, leads=2)
    rows = (f"{n / 250:.4f} ,{a:+.3E},{b:.2f}0" for n, (a, b) in enumerate(values))
    Path("in/odd.csv").write_bytes("\r\n".join(["time (s),I (mV),II (mV)", *rows]).encode())
    np.save("in/columns.npy", np.asfortranarray(values))
    report = round_trip("in", "out.ecgpack", fs=250)
    assert snapshot("back") == snapshot("in")
    assert "also stored whole" in report.warnings["columns.npy"][0]
    with ecgrs.Pack("out.ecgpack") as pack:
        assert np.array_equal(pack["columns"].lead(1).digital, values[:, 1])
        assert pack["odd"].names == ["I", "II"]


@posix
@pytest.mark.parametrize("output", OUTPUTS)
def test_odd_names_come_back(output, snapshot, make_record):
    for name in ["back\\slash", "line\nbreak", "C:", " ", "ünï", os.fsdecode(b"\xff\xfe")]:
        Path("in", name).write_text("text")
        make_record(f"in/folder {name}/r")
    round_trip("in", output)
    assert snapshot("back") == snapshot("in")


@posix
@pytest.mark.parametrize("output", OUTPUTS)
def test_links_inside_come_back_and_none_is_followed_out(output, snapshot, make_record, cli):
    make_record("outside/secret", comment="TOP SECRET")
    inside = {"to-folder": "x", "x/up": "../README", "dangling": "nothing", "loop": "loop"}
    for name, target in inside.items():
        Path("in", name).symlink_to(target)
    expected = snapshot("in") | {"absolute": "x/y", "roundabout": "README"}
    Path("in/absolute").symlink_to(Path("in/x/y").absolute())
    Path("in/roundabout").symlink_to("../in/README")
    outward = {
        "away": "../outside",
        "secret.hea": "../outside/secret.hea",
        "via": "to-folder/../..",
    }
    for name, target in outward.items():
        Path("in", name).symlink_to(target)
    os.mkfifo("in/pipe.edf")
    report = round_trip("in", output)
    assert snapshot("back") == expected
    assert set(report.warnings) == {*outward, "pipe.edf"}
    assert report.done == 3
    assert "a link out of the folder (3)" in cli("decompress", output, "-o", "back").stdout


@posix
@pytest.mark.parametrize("output", OUTPUTS)
def test_a_header_does_not_reach_its_samples_through_a_link_out(output):
    Path("in/a.dat").rename("outside.dat")
    Path("in/a.dat").symlink_to("../outside.dat")
    Path("in/x/a.dat").rename("in/.git/object")
    Path("in/x/a.dat").symlink_to("../.git/object")
    report = round_trip("in", output)
    assert (report.done, report.kept["a.hea"]) == (2, "cannot be read as a record")
    assert not os.path.lexists("back/a.dat")
    assert Path("back/x/a.dat").read_bytes() == Path("in/.git/object").read_bytes()


@posix
@pytest.mark.parametrize("output", OUTPUTS)
def test_nothing_is_written_through_a_link_in_the_output(output):
    ecgrs.compress_folder("in", output)
    Path("elsewhere").mkdir()
    Path("back").mkdir()
    Path("back/.git").symlink_to("../elsewhere")
    Path("back/README").symlink_to("../elsewhere/README")
    with pytest.raises(ecgrs.IncompleteError, match="could lead outside"):
        ecgrs.decompress_folder(output, "back", force=True)
    assert not list(Path("elsewhere").iterdir())


@pytest.mark.parametrize("name", ["../escaped", "x/../../escaped", "ABSOLUTE"])
def test_a_manifest_cannot_name_a_place_outside(name, snapshot):
    ecgrs.compress_folder("in", "out")
    name = name.replace("ABSOLUTE", Path("escaped").absolute().as_posix())
    manifest = Path("out", MANIFEST_NAME)
    manifest.write_text(manifest.read_text().replace('"empty/deeper"', json.dumps(name)))
    with pytest.raises(ecgrs.IncompleteError, match="could lead outside"):
        ecgrs.decompress_folder("out", "back")
    assert not Path("escaped").exists()


def test_verify_names_a_copy_that_is_damaged_or_gone():
    ecgrs.compress_folder("in", "out")
    Path("out/README").write_text("Changed.")
    Path("out/x/noise.bin").unlink()
    assert [damage.name for damage in ecgrs.verify("out")] == ["README", "x/noise.bin"]
    with pytest.raises(ecgrs.IncompleteError):
        ecgrs.decompress_folder("out", "back")
    assert not Path("back/README").exists()


def write_zip(method, prefix=""):
    with zipfile.ZipFile("in.zip", "w", method) as archive:
        for path in sorted(Path("in").rglob("*")):
            archive.write(path, prefix + path.relative_to("in").as_posix())


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED, zipfile.ZIP_BZIP2])
def test_a_zip_is_taken_as_the_folder_that_it_holds(output, method, snapshot):
    Path("in/x/a.dat.gz").write_bytes(gzip.compress(Path("in/x/a.dat").read_bytes()))
    Path("in/x/a.dat").unlink()
    Path("in/a.atr").write_bytes(b"\x05\x04\0\0")
    write_zip(method, "database-1.0/")
    report = round_trip("in.zip", output)
    assert (report.done, report.kept["database-1.0/README"]) == (3, "part of no record")
    assert snapshot("back/database-1.0") == snapshot("in")
    assert ecgrs.compress_folder("in.zip", output).skipped == 3


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_zip_cannot_name_a_place_outside(output, snapshot):
    write_zip(zipfile.ZIP_DEFLATED)
    with zipfile.ZipFile("in.zip", "a") as archive:
        for name in ("../escaped", "/escaped", "x/../../escaped"):
            archive.writestr(zipfile.ZipInfo(name), "text")
        link = zipfile.ZipInfo("link")
        link.external_attr = 0o120777 << 16
        archive.writestr(link, "../..")
    with pytest.raises(ecgrs.IncompleteError, match=r"3 inputs failed.*leads outside"):
        ecgrs.compress_folder("in.zip", output)
    ecgrs.decompress_folder(output, "back")
    assert snapshot("back") == snapshot("in")
    assert set(os.listdir()) == {"in", "in.zip", output, "back"}


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED])
def test_a_damaged_member_of_a_zip_fails_alone(method):
    write_zip(method)
    with zipfile.ZipFile("in.zip") as archive:
        place = archive.getinfo("x/a.dat").header_offset + 500
    data = bytearray(Path("in.zip").read_bytes())
    data[place] ^= 1
    Path("in.zip").write_bytes(data)
    with pytest.raises(ecgrs.IncompleteError, match=r"x/a.dat is (damaged|cut)") as raised:
        ecgrs.compress_folder("in.zip", "out.ecgpack")
    assert raised.value.report.done == 2
    Path("in.zip").write_bytes(data[:-200])
    with pytest.raises(ecgrs.InputError, match="cut short"):
        ecgrs.compress_folder("in.zip", "other.ecgpack")


def with_gzip_program(data):
    if not shutil.which("gzip"):
        pytest.skip("needs the gzip program")
    return subprocess.run(["gzip", "-c"], input=data, capture_output=True, check=True).stdout


def with_flushes(data):
    deflater = zlib.compressobj(4, wbits=31, memLevel=3)
    parts = (data[start : start + 999] for start in range(0, len(data), 999))
    flushed = (deflater.compress(part) + deflater.flush(zlib.Z_SYNC_FLUSH) for part in parts)
    return b"".join(flushed) + deflater.flush()


GZIPPERS = {
    "best": lambda data: gzip.compress(data, 9, mtime=1234567),
    "quick": lambda data: gzip.compress(data, 1),
    "program": with_gzip_program,
    "flushed": with_flushes,
    "joined and padded": lambda data: (
        gzip.compress(data[:70]) + gzip.compress(data[70:]) + bytes(9)
    ),
}


def gzip_in_place(path, gzipper=gzip.compress):
    Path(f"{path}.gz").write_bytes(gzipper(Path(path).read_bytes()))
    Path(path).unlink()


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("gzipper", GZIPPERS.values(), ids=GZIPPERS)
def test_gzipped_records_are_records_and_come_back_exactly(output, gzipper, snapshot, make_record):
    make_record("in/long", seconds=200, leads=3)
    expected = ecgrs.read("in/long.hea").lead("II").digital
    for name in ("long.hea", "long.dat", "a.dat", "README", "numbers.csv"):
        gzip_in_place(f"in/{name}", gzipper)
    report = round_trip("in", output)
    assert snapshot("back") == snapshot("in")
    assert (report.done, report.warnings) == (4, {})
    assert report.output_bytes < 0.7 * report.input_bytes
    assert np.array_equal(ecgrs.read("in/long.hea.gz").lead("II").digital, expected)


def test_a_gzip_file_that_cannot_be_made_again_is_stored_whole(monkeypatch, snapshot):
    gzip_in_place("in/a.dat")
    monkeypatch.setattr("ecgrs.files.gzip_recipe.study", lambda packed: None)
    Path("in/a.dat.gz").write_bytes(Path("in/a.dat.gz").read_bytes() + b"\0")
    assert "a.dat is also stored whole" in ecgrs.compress_file("in/a.hea", "a.ecgz").warnings[0]
    ecgrs.decompress_file("a.ecgz", "back")
    assert snapshot("back")["a.dat.gz"] == snapshot("in")["a.dat.gz"]


def test_a_lossy_gzipped_record_comes_back_gzipped_and_within_its_bound():
    gzip_in_place("in/a.dat")
    round_trip("in", "out.ecgpack", max_error="20uV")
    before, after = (gzip.decompress(Path(at, "a.dat.gz").read_bytes()) for at in ("in", "back"))
    assert 0 < np.abs(np.frombuffer(before, "<i2") - np.frombuffer(after, "<i2")).max() <= 20


@pytest.mark.parametrize("spoil", [lambda d: d[:-20], lambda d: d[:-8] + bytes(8), lambda d: b"?"])
def test_a_damaged_gzip_file_is_kept_and_never_read_as_samples(spoil, snapshot):
    gzip_in_place("in/a.dat", lambda data: spoil(gzip.compress(data)))
    with pytest.raises(ecgrs.InputError, match=r"a\.dat\.gz is (damaged|cut short)"):
        ecgrs.read("in/a.hea")
    assert round_trip("in", "out.ecgpack").done == 2
    assert snapshot("back") == snapshot("in")


def test_every_real_recording_comes_back_from_a_pack(recordings, snapshot):
    for name in ("chapman_odd", "edf", "text", "wfdb_formats", "cinc2017", "qtdb"):
        shutil.copytree(recordings / name, f"in/{name}", copy_function=shutil.copyfile)
    report = ecgrs.compress_folder("in", "out.ecgpack", effort="fast")
    ecgrs.decompress_folder("out.ecgpack", "back")
    assert snapshot("back") == snapshot("in")
    assert report.kept["chapman_odd/JS01052.hea"] == "cannot be read as a record"
    assert [name for name, reason in report.kept.items() if reason == "holds no ECG"] == sorted(
        LABELS
    )
