"""`fecg run`."""

import glob
import os
from collections import defaultdict

import click

from fecg_steps._errors import FecgError
from fecg_steps.cli._running import carry_out, cores_option, listed, set_option
from fecg_steps.stages.settings import PRESETS
from fecg_steps.study import engine
from fecg_steps.study.layering import parse_assignment, read_config, resolve
from fecg_steps.study.reasons import reasons
from fecg_steps.study.run import Run


class _ManyLeads(click.Command):
    """Lets `--leads` take several words, up to the next option or input."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words: list[str] = []
        for word in args:
            is_path = (
                os.sep in word or os.path.exists(word) or glob.glob(glob.escape(word) + ".hea")
            )
            if words[-2:-1] == ["--leads"] and not word.startswith("-") and not is_path:
                words.append("--leads")
            words.append(word)
        return super().parse_args(ctx, words)


@click.command("run", cls=_ManyLeads)
@click.argument("inputs", nargs=-1, metavar="INPUT...")
@click.option("--out", "-o", metavar="DIR", help="The output folder.  [default: results]")
@cores_option
@click.option("--preset", type=click.Choice(PRESETS), help="[default: robust]")
@click.option("--config", metavar="FILE", help="A YAML file, or the name of a shipped study.")
@set_option
@click.option(
    "--leads",
    multiple=True,
    metavar="NAME...",
    help="Channels, differences such as AECG2-AECG3, or abdominal, all or pairs.",
)
@click.option("--fs", type=float, metavar="HZ", help="Sampling rate of files that state none.")
@click.option("--dry-run", "-n", is_flag=True, help="Say what would run and why; change nothing.")
def command(
    inputs: tuple[str, ...],
    out: str | None,
    cores: int,
    preset: str | None,
    config: str | None,
    assignments: tuple[str, ...],
    leads: tuple[str, ...],
    fs: float | None,
    dry_run: bool,
) -> None:
    """Analyse recordings, computing only what is out of date.

    An INPUT is a recording or a folder of them. The exit status is 0 if every record was analysed.
    """
    flags = {
        "inputs": list(inputs) or None,
        "out": out,
        "preset": preset,
        "read.leads": list(leads) or None,
        "read.fs_hz": fs,
    }
    request = resolve(
        read_config(config) if config else {},
        {key: value for key, value in flags.items() if value is not None},
        *map(parse_assignment, assignments),
    )
    if not request.config.inputs:
        raise FecgError("There is no INPUT. Give a recording or a folder, or try `fecg demo`.")
    run = Run(request)
    if dry_run:
        _print_plan(run)
    elif not carry_out(run, cores):
        raise SystemExit(1)


def _print_plan(run: Run) -> None:
    jobs = reasons(run, engine.pending(run))
    if not jobs:
        click.echo("Nothing would run: all results are up to date.")
        return
    groups: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for job, reason in jobs:
        groups[job.rule][reason].append(job.record)
    click.echo(f"{len(jobs)} jobs would run:")
    width = max(map(len, groups))
    for rule, by_reason in groups.items():
        for reason, records in by_reason.items():
            names = f" ({listed(list(dict.fromkeys(records)), 3)})" if any(records) else ""
            click.echo(f"  {rule:<{width}} {len(records):>5}  {reason}{names}")
