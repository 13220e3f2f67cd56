"""The report's front page."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from fecg_steps.evaluation.tables import build_tables
from fecg_steps.report.study import write_study_page
from fecg_steps.study import receipts
from fecg_steps.study.jobs import rows

if TYPE_CHECKING:
    from fecg_steps.study.outcome import Outcome
    from fecg_steps.study.plan import Job


def run(job: Job, outcomes: Sequence[Outcome], main: int) -> None:
    config = job.config
    frames = [rows.study_rows(job.out, outcome) for outcome in outcomes]
    tables = build_tables(config.tables, frames[main]) if config.tables else []
    sweep = pd.DataFrame(map(rows.sweep_row, outcomes, frames)) if config.sweep else None
    with receipts.publishing(job.path) as folder:
        write_study_page(
            folder,
            rows.published(frames[main]),
            tables,
            config.result_values(),
            sweep,
            record_pages=config.report.records,
        )
