"""WFDB records: a header, signal files and annotation files."""

from ecgrs.formats.base.format import Companions, Export, Format, by_suffix_alone
from ecgrs.formats.wfdb import export, read, restore
from ecgrs.formats.wfdb.layout import SUFFIX

FORMAT = Format(
    name="wfdb",
    titles=("WFDB",),
    recognises=read.recognises,
    open_original=read.open_original,
    restore=restore.restore,
    suffixes=(SUFFIX,),
    recognises_in_folder=by_suffix_alone,
    companions=Companions((".dat", ".mat"), read.record_files),
    exports=(
        Export(
            "wfdb",
            export.export,
            (SUFFIX, ".dat"),
            passes=2,
            carries=(
                *("measurements", "patient", "statements", "start", "counter", "annotations"),
                *("marks", "comments", "identification", "sensors", "calibration"),
            ),
        ),
    ),
    advice="a WFDB signal file needs its .hea beside it",
)
