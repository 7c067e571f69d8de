"""`zoo inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from zoo.cli import finetune as flags
from zoo.cli.predict import Decimal, Lead, Overwrite, Rate, Units
from zoo.cli.tables import print_table
from zoo.errors import ZooError


def inspect(
    data: Annotated[Path, typer.Argument(help="Whatever `zoo finetune` or `zoo pretrain` takes.")],
    overrides: Annotated[list[str] | None, typer.Argument(metavar="[task_args.KEY=VALUE]...")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.html", help="A page that draws some of the ECGs.")] = None,
    fs: Rate = None,
    lead: Lead = None,
    leads: flags.Leads = None,
    units: Units = None,
    decimal: Decimal = None,
    labels: flags.Labels = None,
    targets: flags.Targets = None,
    regression: flags.Regression = None,
    label_columns: flags.LabelColumns = None,
    patient_column: flags.PatientColumn = None,
    split_column: flags.SplitColumn = None,
    covariates: flags.Covariates = None,
    skip_unreadable: flags.Skip = False,
    overwrite: Overwrite = False,
) -> None:
    """Show what the zoo understands of your data: ECGs, patients, rates, lengths, leads, scale, labels and splits."""
    arguments = flags.data_arguments(locals())
    from zoo.files import begins_like, check_output, write_text
    from zoo.tasks.own.inspection import inspect_data
    from zoo.tasks.own.options import Options

    if out and out.suffix.lower() not in (".html", ".htm"):
        raise ZooError(f"--out is {out}. End its name in .html.")
    if out:
        check_output(
            out, begins_like(rb'<!doctype html>.{0,400}<meta name="generator" content="zoo inspect">'), overwrite
        )
    if overrides:
        from zoo.training.recipes.files import parse_overrides

        arguments |= parse_overrides([override.removeprefix("task_args.") for override in overrides])
    found = inspect_data(data, Options.of({"leads": leads} | arguments))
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
