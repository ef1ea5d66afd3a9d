"""The short cut for usual headers says what the whole parser does, or declines."""

from ecgrs.formats.wfdb.header import parse_header
from ecgrs.formats.wfdb.layout import Layout
from ecgrs.formats.wfdb.usual import as_usual
from hypothesis import example, given, settings
from hypothesis import strategies as st

HEADER = """rec 2 500 5000 10:20:30 02/03/2002
rec.dat 16+24 1000.0(0)/mV 16 0 -254 21756 0 I
rec.dat 16+24 200/uV 12 1024 264 -599 0 lead II
#Age: 85

# Sex: Male
"""
EDITS = st.tuples(
    st.integers(0, len(HEADER)),
    st.integers(0, 3),
    st.sampled_from(["", *"\n\r\t #/~:x0-7a\x1a\xa0", "\r\n", "x2", ":3", " 0", "\nrec.dat 16\n"]),
)


def test_a_database_header_is_usual():
    assert as_usual(HEADER).comments == ["Age: 85", "Sex: Male"]
    assert as_usual(HEADER.replace("\n", "\r\n")).layout is as_usual(HEADER).layout


@settings(max_examples=2000)
@given(st.lists(EDITS, max_size=3))
@example([])
@example([(HEADER.index("1000"), 0, "x")])
def test_it_agrees_with_the_parser_on_any_header(edits):
    text = HEADER
    for place, removed, added in edits:
        text = text[:place] + added + text[place + removed :]
    if usual := as_usual(text):
        layout = Layout({"rec.hea": parse_header(text, "rec.hea")}, 0)
        ours = usual.layout
        assert (ours.signals, ours.leads, ours.notes) == (
            layout.signals,
            layout.leads,
            layout.notes,
        )
        assert (usual.recorded, usual.comments) == (layout.main.recorded, layout.main.comments)
        assert [usual.signal_file] == list(layout.files)
