"""What of a hospital's record goes into a converted file. Nothing goes or stays in silence."""

from dataclasses import replace

from ecgrs.formats.base.format import Export
from ecgrs.formats.base.outputs import Outputs
from ecgrs.records.examination import NO_EXAMINATION, Examination
from ecgrs.records.lazy import LazyRecord
from ecgrs.records.limb_leads import TWICE_THE_ERROR

_PERSONAL = {"patient": "the patient's details", "statements": "the report's statements"}


def convert(
    whole: LazyRecord, part: LazyRecord, export: Export, outputs: Outputs, keep_patient: bool
) -> None:
    """Write a `part` of a record, which has what is personal only under `keep_patient`."""
    held = {name: value for name, value in vars(part.examination).items() if value}
    allowed = {name for name in export.carries if keep_patient or name not in _PERSONAL}
    carried = {name: value for name, value in held.items() if name in allowed}
    export.write(
        replace(part, examination=Examination(**carried) if held else NO_EXAMINATION), outputs
    )
    withheld = [_PERSONAL[name] for name in held if name in export.carries and name not in allowed]
    no_place = [_PERSONAL.get(name, f"the {name}") for name in held if name not in export.carries]
    series = [name for name in whole.series if name not in part.series or name not in allowed]
    reasons = {
        "which --keep-patient (keep_patient=True) carries over": withheld,
        f"for which {export.name} has no place": no_place,
        "which --series (series=...) writes": [f"the series {name!r}" for name in series],
    }
    if left_out := [f"{' and '.join(names)}, {why}" for why, names in reasons.items() if names]:
        outputs.warn(f"left out: {'; '.join(left_out)}")
    if TWICE_THE_ERROR in part.notes:
        outputs.warn(TWICE_THE_ERROR)
