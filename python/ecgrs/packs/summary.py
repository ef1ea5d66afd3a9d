"""What a pack holds, from its tables alone."""

import json
from collections import Counter
from typing import Any

from ecgrs.packs.contents import Contents
from ecgrs.packs.schema import ERRORS, VERSION, Entry


def summarise(contents: Contents) -> dict[str, Any]:
    """Counts, each kind of record, and the largest errors. It checks nothing: `verify` does."""
    counts: Counter[int] = Counter()
    samples: Counter[int] = Counter()
    worst: dict[str, float | None] = dict.fromkeys(ERRORS)
    for entry in map(Entry._make, contents.database.scan("entries")):
        counts[entry.kind] += 1
        samples[entry.kind] += entry.samples if isinstance(entry.samples, int) else 0
        for name in ERRORS:
            if isinstance(hundredths := getattr(entry, name), int):
                worst[name] = max(worst[name] or 0.0, hundredths / 100)
    kinds = [
        {
            "records": count,
            "format": kind.format,
            "fs": kind.fs,
            "leads": json.loads(kind.leads),
            "duration": samples[id] / kind.fs if kind.fs else 0.0,
            "bounds": kind.bounds,
        }
        for id, count in counts.most_common()
        if (kind := contents.kinds.get(id))
    ]
    paths = {row[0]: str(row[1]) for row in contents.database.scan("files", "id, path")}
    return {
        "name": contents.path.name,
        "format": "pack",
        "version": VERSION,
        "size": contents.database.size,
        "complete": not contents.unfinished,
        "records": len(contents.record_ids),
        "duration": sum(kind["duration"] for kind in kinds),
        "lossless": all(kind["bounds"] == "lossless" for kind in kinds),
        "errors": worst,
        "kinds": kinds,
        "files": sorted(paths.values()),
    }
