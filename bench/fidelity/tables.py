"""A study's findings as Markdown tables, with a column for each coder."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from bench.fidelity.findings import Finding, Measure
from bench.fidelity.signals import Floats
from bench.timing import print_table

# The harms of each record, by its name.
Harms = Mapping[str, Floats]
Rows = Mapping[tuple[Measure, str], Mapping[str, Harms]]


def _number(value: float) -> str:
    return f"{value:z.1f}" if abs(value) < 9.95 else f"{value:.0f}"


def _pooled(harms: Harms) -> Floats:
    return np.concatenate(list(harms.values()))


def spread(harms: Harms) -> str:
    """The median, 99th percentile and worst of all cases, and the record that has the worst."""
    figures = " / ".join(map(_number, np.percentile(_pooled(harms), [50, 99, 100])))
    return f"{figures} ({max(harms, key=lambda record: harms[record].max())})"


def count(harms: Harms) -> str:
    """How often a harm happened in all, and the spread of the records' percentages."""
    cases = _pooled(harms)
    total = f"{cases.sum():.0f} of {len(cases)}"
    if not cases.any():
        return total
    shares = {record: 100 * each.mean(keepdims=True) for record, each in harms.items()}
    return f"{total}, {100 * cases.mean():.2f} %; {spread(shares)}"


def _cases(columns: Mapping[str, Harms]) -> str:
    """Coders differ in their cases where a measurement can fail on a decoded signal."""
    counts = {sum(map(len, harms.values())) for harms in columns.values()}
    records = {record for harms in columns.values() for record in harms}
    return "–".join(map(str, sorted({min(counts), max(counts)}))) + f" ({len(records)})"


def _print(legend: str, rows: Rows, cell: Callable[[Harms], str]) -> None:
    coders = list(dict.fromkeys(coder for columns in rows.values() for coder in columns))

    def row(measure: Measure, database: str) -> Sequence[str]:
        columns = rows[measure, database]
        cells = (cell(columns[coder]) if columns.get(coder) else "" for coder in coders)
        return [str(measure), database, _cases(columns), *cells]

    if rows:
        print(f"{legend}\n")
        header = ["Measure", "Database", "Cases (records)", *coders]
        print_table(header, (row(*key) for key in rows))


def print_findings(findings: Iterable[tuple[str, str, Finding]]) -> None:
    """Each finding comes after its database and record."""
    rows: dict[tuple[Measure, str], dict[str, dict[str, Floats]]] = defaultdict(dict)
    for database, record, found in findings:
        harms = rows[found.measure, database].setdefault(found.coder, {})
        if len(found.harms):
            harms[record] = np.append(harms.get(record, []), found.harms)
    rows = {key: columns for key, columns in rows.items() if any(columns.values())}
    if not rows:
        print("These records have no case.\n")
    measured = {key: columns for key, columns in rows.items() if not key[0].counted}
    counted = {key: columns for key, columns in rows.items() if key[0].counted}
    _print("Median / 99th percentile / worst (its record)", measured, spread)
    legend = "In all; then per cent of a record's cases: median / 99th percentile / worst (record)"
    _print(legend, counted, count)
