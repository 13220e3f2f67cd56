"""The side of a process that computes: its set-up, and the call of a job's code."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from functools import cache, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from fecg_steps.stages.graph import STAGES

if TYPE_CHECKING:
    from fecg_steps.study.plan import Job

# Jobs are the unit of parallel work. More threads would also change the last digits of sums.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


def hide_main_script() -> None:
    """multiprocessing would run the calling script again in each worker, which needs none of it."""
    main = sys.modules["__main__"]
    main.__spec__ = main.__spec__ or ModuleSpec("__main__", None)


def job_modules(rule: str) -> list[str]:
    """The module with the rule's `run`, and those that this loads by name."""
    if rule in STAGES:
        return ["fecg_steps.study.jobs.stage", STAGES[rule].module]
    return [f"fecg_steps.study.jobs.{rule}"]


def perform(job: Job, function: str, *arguments: Any) -> Any:
    if job.rule in STAGES:
        _prepare_analysis()
    return getattr(import_module(job_modules(job.rule)[0]), function)(job, *arguments)


@cache
def _prepare_analysis() -> None:
    import scipy.linalg  # noqa: F401  Its BLAS must be loaded before it can be limited.
    from numba.core.caching import IndexDataCacheFile
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    IndexDataCacheFile.save = _locked(IndexDataCacheFile.save)  # type: ignore[method-assign]
    IndexDataCacheFile.load = _locked(IndexDataCacheFile.load)  # type: ignore[method-assign]


def _locked(method: Callable[..., Any]) -> Callable[..., Any]:
    """numba writes a kernel's index and its machine code as two files, and takes no lock.

    Two workers that compile one kernel for different types could pair one's index with the other's
    code, for good.
    """

    @wraps(method)
    def locked(entry: Any, *arguments: Any) -> Any:
        folder = getattr(entry, "_cache_path", "")
        if not os.access(folder, os.W_OK):
            return method(entry, *arguments)
        with FileLock(os.path.join(folder, "numba.lock"), mode=0o666):
            return method(entry, *arguments)

    return locked
