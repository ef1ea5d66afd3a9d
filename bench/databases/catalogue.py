"""Each folder of recordings, and where on PhysioNet its files are."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Database:
    """Some records of one PhysioNet project, each a file for every one of `suffixes`.

    A record is a path within `project`. A `*` stands for folders that the project's list of
    checksums names.
    """

    project: str
    records: tuple[str, ...]
    suffixes: tuple[str, ...] = ("hea", "dat")

    def files(self) -> list[str]:
        """The path of each file within the project."""
        return [f"{record}.{suffix}" for record in self.records for suffix in self.suffixes]


def _named(pattern: str, names: str | Iterable[int]) -> tuple[str, ...]:
    return tuple(map(pattern.format, names.split() if isinstance(names, str) else names))


def _ptb_xl(rate: int, ending: str, numbers: Iterable[int]) -> Database:
    records = (f"records{rate}/{n // 1000:02}000/{n:05}_{ending}" for n in numbers)
    return Database("ptb-xl/1.0.3", tuple(records))


_MITDB = (
    *(n for n in range(100, 125) if n not in (110, 120)),
    *(n for n in range(200, 235) if n not in (204, 206, 211, 216, 218, 224, 225, 226, 227, 229)),
)
_PTB_XL_AT_BOTH_RATES = (
    *(2132, 4482, 7189, 8257, 10173, 10504, 11848),
    *(14039, 15413, 16459, 17292, 18091, 18597, 21425),
)
_PTB_XL_AT_500_HZ = (1, 3, 5, 7, 21, 30, 38, 49, *range(1018, 1033, 2))
_LUDB_WAVES = (n for n in range(1, 200, 2) if n not in (21, 51, 83, 93, 125, 177))
_LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_CHAPMAN = """
    1 10 18 26 36 44 52 60 68 76 84 92 101 109 117 125 133 143 152 160 168 176 184 192 200 208 217
    225 233 241 250 258 266 274 283 291 299 307 315 323 331 339 347 355 363 371 379 387 395 403 411
    422 430 438 447 455 464 472 480 488 497 506 514 522 530 538 548 558 566 574 582 591 600 609 617
    626 635 643 652 661 669 679 687 695 703 712 721 729 739 747 755 763 771 779 787 796 805 813 821
    830 839 847 856 865 875 883 893 901 910 918 928 936 944 952 961 969 977 985 994 1002 1010 1019
    1028 1037 1045 1053 1061 1069 1077 1085 1093 1101 1111 1119 1128 1136 1144 1153 1161 1169 1177
    1186 1195 1203 1211 1219 1228 1236 1244 1252
"""
_MATLAB = ("hea", "mat")

# The tests' limits on sizes, and the benchmarks' figures, are for exactly these records.
DATABASES = {
    "mitdb": Database("mitdb/1.0.0", _named("{}", _MITDB), ("hea", "dat", "atr")),
    "ptbxl_500": _ptb_xl(500, "hr", (*_PTB_XL_AT_500_HZ, *_PTB_XL_AT_BOTH_RATES)),
    "ptbxl_100": _ptb_xl(100, "lr", _PTB_XL_AT_BOTH_RATES),
    "ptbdb": Database(
        "ptbdb/1.0.0", ("patient001/s0014lre", "patient003/s0017lre"), ("hea", "dat", "xyz")
    ),
    "ludb": Database("ludb/1.0.1", _named("data/{}", "1 8 13 34 45 60 90 111 160 200")),
    "ludb_waves": Database(
        "ludb/1.0.1", _named("data/{}", _LUDB_WAVES), ("hea", "dat", *_LUDB_LEADS)
    ),
    "qtdb": Database(
        "qtdb/1.0.0", ("sel41", "sel102", "sel16265", "sele0104"), ("hea", "dat", "q1c")
    ),
    "vfdb": Database("vfdb/1.0.0", ("418",)),
    "nstdb": Database("nstdb/1.0.0", ("118e_6", "em")),
    "cdb": Database("cdb/1.0.0", _named("{}", "08730_01 08730_03 11442_01 11950_03 12531_04")),
    "cinc2017": Database(
        "challenge-2017/1.0.0",
        tuple(
            f"training/A{n // 1000:02}/A{n:05}"
            for n in (1, 8, 16, 22, 1433, 2823, 2937, 4189, 5365, 5574, 7034)
        ),
        _MATLAB,
    ),
    "cinc2021": Database(
        "challenge-2021/1.0.3",
        (
            *_named("training/georgia/*/{}", "E07500 E07505 E07510 E07515"),
            *_named("training/ptb-xl/*/{}", "HR06000 HR06005"),
            *_named("training/ningbo/*/{}", "JS20000 JS20005 JS20010 JS20015"),
        ),
        _MATLAB,
    ),
    "cpsc2021": Database("cpsc2021/1.0.0", ("Training_set_II/data_101_9",)),
    "chapman": Database(
        "ecg-arrhythmia/1.0.0", _named("WFDBRecords/*/JS{:0>5}", _CHAPMAN), _MATLAB
    ),
    "chapman_odd": Database("ecg-arrhythmia/1.0.0", ("WFDBRecords/01/019/JS01052",), _MATLAB),
}

# Folders that some tests read, but that PhysioNet does not have as they are.
NOT_FROM_PHYSIONET = {
    "clinical": "DICOM, SCP-ECG, XML and other files from several projects",
    "edf": "EDF and BDF files, two of them from the R package edfReader",
    "text": "text exports that were made for these tests",
    "wfdb_formats": "the sample data of wfdb-python",
}
