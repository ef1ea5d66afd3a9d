import gzip
from itertools import pairwise

import numpy as np
import pytest
from ecgrs.sources.content import GZIP, Inflated, InMemory
from hypothesis import given
from hypothesis import strategies as st

DATA = np.random.default_rng(0).integers(0, 9, 40_000, np.uint8).tobytes() + bytes(20_000)
PLACES = st.integers(0, len(DATA) + 100)


@given(st.lists(st.tuples(PLACES, PLACES), max_size=12), st.lists(PLACES, max_size=3))
def test_any_reads_in_any_order_give_the_content(reads, cuts):
    edges = [0, *sorted(cuts), len(DATA)]
    packed = b"".join(gzip.compress(DATA[a:b]) for a, b in pairwise(edges))
    with pytest.MonkeyPatch.context() as patch:
        for name, size in [
            ("PIECE_BYTES", 1000),
            ("_BYTES_BETWEEN_STATES", 5000),
            ("_INPUT_BYTES", 300),
        ]:
            patch.setattr(f"ecgrs.sources.content.{name}", size)
        content = Inflated("a.gz", InMemory(packed), GZIP)
        for offset, size in reads:
            assert content.read_at(offset, size) == DATA[offset : offset + size]
        assert content.size == len(DATA)
        assert content.open().read() == DATA
