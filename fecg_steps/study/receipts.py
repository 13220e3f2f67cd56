"""Files that jobs publish under plain names, such as beats.csv, and the receipts that list them.

A plain name cannot carry a cache key, so the receipt beside it does. It also says which files are
ours to remove once they are out of date.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fecg_steps.study import files

FORMAT_VERSION = 1


@contextmanager
def publishing(receipt: Path) -> Iterator[Path]:
    """A folder to write into. If all goes well, its files move beside the receipt."""
    staging = files.partial_path(receipt.parent)
    staging.mkdir()
    try:
        yield staging
        written = sorted(path for path in staging.rglob("*") if path.is_file())
        digests = {path.relative_to(staging).as_posix(): files.sha256(path) for path in written}
        # The receipt goes first, so that a kill leaves no file that a later run does not know of.
        files.write_json(receipt, {"format_version": FORMAT_VERSION, "files": digests})
        for name in digests:
            (receipt.parent / name).parent.mkdir(exist_ok=True)
            os.replace(staging / name, receipt.parent / name)
    except BaseException:
        withdraw(receipt)
        raise
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def listed(receipt: Path) -> dict[str, str]:
    """Each file's SHA-256, by its path from the receipt's folder, which it never leaves."""
    digests = files.read_json(receipt).get("files")
    return {
        name: digest
        for name, digest in (digests.items() if isinstance(digests, dict) else ())
        if not os.path.isabs(name) and ".." not in name.split("/")
    }


def withdraw(receipt: Path) -> None:
    """Remove the receipt and its files."""
    for name in listed(receipt):
        (receipt.parent / name).unlink(missing_ok=True)
        if "/" in name:
            files.remove_if_empty((receipt.parent / name).parent)
    receipt.unlink(missing_ok=True)
