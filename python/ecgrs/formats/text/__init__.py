"""Tables of numbers as text: CSV, device logs and spreadsheet exports."""

from ecgrs.formats.base.format import Export, Format, deferred

SUFFIXES = (".csv", ".tsv")
FORMAT = Format(
    name="text",
    titles=("text",),
    recognises=deferred("text.read", "recognises"),
    open_original=deferred("text.read", "open_original"),
    describe=deferred("text.restore", "describe"),
    restore=deferred("text.restore", "restore"),
    suffixes=SUFFIXES,
    recognises_in_folder=deferred("text.in_folders", "holds_samples"),
    is_other_data=deferred("text.in_folders", "is_other_table"),
    last_resort=True,
    hints=("fs", "units", "columns", "decimal"),
    exports=(Export("csv", deferred("text.export", "export"), (".csv",)),),
    export_for_parts="csv",
    advice="a spreadsheet must be saved as CSV",
)
