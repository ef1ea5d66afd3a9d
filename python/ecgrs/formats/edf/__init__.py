"""EDF, EDF+ and BDF files."""

from ecgrs.formats.base.format import Export, Format, by_suffix_alone, deferred

_CARRIES = "patient", "start", "annotations", "identification", "sensors"
FORMAT = Format(
    name="edf",
    titles=("EDF", "BDF"),
    recognises=deferred("edf.read", "recognises"),
    open_original=deferred("edf.read", "open_original"),
    restore=deferred("edf.restore", "restore"),
    suffixes=(".edf", ".bdf", ".rec"),
    recognises_in_folder=by_suffix_alone,
    exports=(
        Export(
            "edf",
            deferred("edf.export", "export"),
            (".edf", ".bdf"),
            passes=2,
            carries=_CARRIES,
        ),
        Export("bdf", deferred("edf.export", "export_bdf"), (".bdf",), passes=2, carries=_CARRIES),
    ),
)
