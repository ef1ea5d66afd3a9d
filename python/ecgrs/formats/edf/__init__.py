"""EDF, EDF+ and BDF files."""

from ecgrs.formats.base.format import Export, Format, by_suffix_alone
from ecgrs.formats.edf import export, read, restore

FORMAT = Format(
    name="edf",
    titles=("EDF", "BDF"),
    recognises=read.recognises,
    open_original=read.open_original,
    describe=restore.describe,
    restore=restore.restore,
    suffixes=(".edf", ".bdf", ".rec"),
    recognises_in_folder=by_suffix_alone,
    exports=(
        Export("edf", export.export, (".edf", ".bdf"), passes=2, carries=("patient",)),
        Export("bdf", export.export_bdf, (".bdf",), passes=2, carries=("patient",)),
    ),
)
