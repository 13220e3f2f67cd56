"""The files that lie among recordings and are none: notes, annotations, a run's own output."""

import os
import re
from pathlib import Path

# What a run writes at the top of its output folder.
OUTPUT_ENTRIES = frozenset(
    ["assets", "cache", "logs", "records", "sweep", "tables", "summary.csv", "sweep.csv"]
)
_ANNOTATION = re.compile(r"\.(?:[fm]?qrs|atr|ann)(?:\.\w+)?$|^(?:sha\d+|md5)sums|^records$", re.I)


def is_hidden(name: str) -> bool:
    """Dot files, and what Office and archivers leave behind."""
    return name.startswith((".", "~$")) or name in ("__MACOSX", "$RECYCLE.BIN", "@eaDir")


def is_output_folder(path: Path) -> bool:
    """Whether a run wrote here, finished or not. Another program's cache/ does not count."""
    return os.path.isdir(path / "cache" / "preprocessed") or (
        os.path.isfile(path / "provenance.json")
        and any(os.path.exists(path / name) for name in ("summary.csv", "cache", "records"))
    )


def is_bystander(path: Path, *, named: bool) -> bool:
    return bool(_ANNOTATION.search(path.name))
