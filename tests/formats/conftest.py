import pytest


@pytest.fixture
def folder(tmp_path):
    """A folder for the originals; `round_trip` writes beside it."""
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


@pytest.fixture
def small_blocks(monkeypatch):
    """Makes a small record stream in many blocks, as a long one does."""
    monkeypatch.setattr("ecgrs.records.samples.BLOCK_SAMPLES", 700)


@pytest.fixture
def put(folder):
    """Writes bytes to a file among the originals, and returns its path."""

    def write(data, name="a.bin"):
        (path := folder / name).write_bytes(data)
        return path

    return write


@pytest.fixture
def save(put):
    def write(text, encoding="utf-8"):
        return put(text if isinstance(text, bytes) else text.encode(encoding), "a.csv")

    return write
