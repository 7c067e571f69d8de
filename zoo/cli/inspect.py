"""`zoo inspect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from zoo.cli.options import Covariates, Leads, Overwrite, with_data_options
from zoo.cli.tables import print_table
from zoo.errors import ZooError
from zoo.files import begins_like, check_output, write_text

_is_page = begins_like(rb'<!doctype html>.{0,400}<meta name="generator" content="zoo inspect">')


@with_data_options
def inspect(
    data: Annotated[Path, typer.Argument(help="Whatever `zoo finetune` or `zoo pretrain` takes.")],
    overrides: Annotated[list[str] | None, typer.Argument(metavar="[task_args.KEY=VALUE]...")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.html", help="A page that draws some of the ECGs.")] = None,
    leads: Leads = None,
    covariates: Covariates = None,
    overwrite: Overwrite = False,
    **reading: Any,
) -> None:
    """Show what the zoo understands of your data: ECGs, patients, rates, lengths, leads, scale, labels and splits."""
    from zoo.tasks.own.inspection import inspect_data
    from zoo.tasks.own.options import Options

    if out and out.suffix.lower() not in (".html", ".htm"):
        raise ZooError(f"--out is {out}. End its name in .html.")
    if out:
        check_output(out, _is_page, overwrite)
    if overrides:
        from zoo.training.recipes.files import parse_overrides

        reading |= parse_overrides([override.removeprefix("task_args.") for override in overrides])
    found = inspect_data(data, Options.of({"leads": leads, "covariates": covariates} | reading))
    for title, text in found.facts.items():
        print(f"{title:<12} {text}")
    for header, *rows in filter(None, (found.labels, found.height_rows())):
        print()
        print_table(header, rows)
    if out:
        write_text(out, found.page())
        print(f"\nWrote {out}")
    if found.refusal:
        raise found.refusal
