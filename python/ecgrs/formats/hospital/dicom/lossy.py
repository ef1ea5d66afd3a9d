"""Making a DICOM file with changed samples a new object, which says how it was derived."""

import io
from collections.abc import Iterator, Sequence

from pydicom import dcmwrite

from ecgrs.errors import InputError
from ecgrs.formats.base.document.layout import Draft
from ecgrs.formats.base.format import UnwritableError
from ecgrs.formats.base.marks import marked_field
from ecgrs.formats.hospital.dicom import elements

_LONG_STRING_BYTES = 64


def derivation(earlier: str, remark: str | None) -> str:
    """A channel's description of how it was derived, with the mark."""
    field = earlier.encode()[:_LONG_STRING_BYTES].ljust(_LONG_STRING_BYTES + 1, b"\0")
    return marked_field(field, remark).rstrip(b"\0").decode(errors="ignore")


def mend(draft: Draft, remark: str | None) -> Iterator[bytes]:
    data = draft.whole()
    try:
        yield _rewritten(data, draft.extra, remark)
    except InputError:
        raise UnwritableError("some of its elements are too malformed to be written") from None


def _rewritten(data: bytes, lossy_groups: Sequence[int], remark: str | None) -> bytes:
    file = io.BytesIO()
    with elements.quietly():
        dataset = elements.read_inflated(data)
        if remark:
            for group in (dataset.WaveformSequence[index] for index in lossy_groups):
                group.WaveformOriginality = "DERIVED"
                for channel in group.ChannelDefinitionSequence:
                    earlier = str(channel.get("ChannelDerivationDescription") or "")
                    channel.ChannelDerivationDescription = derivation(earlier, remark)
            dataset.SOPInstanceUID = elements.uid(data)
            if "MediaStorageSOPInstanceUID" in dataset.file_meta:
                dataset.file_meta.MediaStorageSOPInstanceUID = dataset.SOPInstanceUID
        dcmwrite(file, dataset)
    return file.getvalue()
