"""Hashes of the package's code, found by reading it: planning a run imports no stage."""

import ast
import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = PACKAGE.name
_TEXT_FILES = (".py", ".csv", ".html", ".js", ".css", ".j2", ".svg", ".json", ".yaml")
# `import_module("fecg_steps.formats.edf")`; a name that ends in a dot is completed at run time.
_NAMED = re.compile(rf"""["']({_ROOT}\.[\w.]+)""")


def code_hash(*modules: str) -> str:
    """Of these modules, all that they import from the package, and their folders' data files."""
    return _hash(reached_files(*modules))[:16]


@cache
def package_hash() -> str:
    """Of the whole package, alike in a checkout and in a wheel."""
    files = _files_under(PACKAGE)
    return _hash(path for path in files if path.relative_to(PACKAGE).parts[0] != "_shipped")


def reached_files(*modules: str) -> set[Path]:
    found: set[Path] = set()
    queue = [path for module in modules if (path := _file_of(module))]
    while queue:
        if (path := queue.pop()) not in found:
            found.add(path)
            queue.extend(_imported_files(path))
    folders = {path.parent for path in found} - {PACKAGE}
    return found | {
        path for folder in folders for path in _files_under(folder) if path.suffix != ".py"
    }


@cache
def _imported_files(path: Path) -> frozenset[Path]:
    text = _read(path).decode()
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    names = [*_imports(ast.parse(text, path).body, package), *_NAMED.findall(text)]
    files = {_file_of(name) for name in names}
    for name in names:
        if name.endswith("."):
            files.update(PACKAGE.parent.joinpath(*name.split(".")).glob("*.py"))
    return frozenset(file for file in files if file)


def _imports(statements: Iterable[ast.AST], package: str) -> Iterator[str]:
    """Every name that may be an imported module, but for those imported only for annotations."""
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            anchor = package.rsplit(".", node.level - 1)[0] if node.level else None
            module = ".".join(part for part in (anchor, node.module) if part)
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING"):
            yield from _imports(node.orelse, package)
        elif not isinstance(node, ast.expr):
            yield from _imports(ast.iter_child_nodes(node), package)


@cache
def _file_of(module: str) -> Path | None:
    """None for other packages, and for the root, whose version number must not void a cache."""
    if not module.startswith(_ROOT + "."):
        return None
    stem = PACKAGE.parent.joinpath(*module.split("."))
    candidates = (stem.with_suffix(".py"), stem / "__init__.py")
    return next((path for path in candidates if path.is_file()), None)


@cache
def _files_under(folder: Path) -> list[Path]:
    return [
        path
        for path in folder.rglob("*")
        if path.suffix in _TEXT_FILES and not path.name.startswith(".")
    ]


@cache
def _read(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


def _hash(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(files):
        digest.update(path.relative_to(PACKAGE).as_posix().encode() + b"\0")
        digest.update(hashlib.sha256(_read(path)).digest())
    return digest.hexdigest()
