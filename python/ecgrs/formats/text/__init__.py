"""Tables of numbers as text: CSV, device logs and spreadsheet exports."""

from ecgrs.formats.base.format import Export, Format
from ecgrs.formats.text import export, in_folders, read, restore

FORMAT = Format(
    name="text",
    titles=("text",),
    recognises=read.recognises,
    open_original=read.open_original,
    describe=restore.describe,
    restore=restore.restore,
    suffixes=in_folders.SUFFIXES,
    recognises_in_folder=in_folders.holds_samples,
    is_other_data=in_folders.is_other_table,
    last_resort=True,
    hints=("fs", "units", "columns", "decimal"),
    exports=(Export("csv", export.export, (".csv",)),),
    export_for_parts="csv",
    advice="a spreadsheet must be saved as CSV",
)
