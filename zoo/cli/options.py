"""The options that several commands share, and how those that need torch start."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from zoo.errors import ZooError

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="WFDB, EDF, DICOM, CSV, JSON, MATLAB and more.")]
Rate = Annotated[float | None, typer.Option(metavar="HZ", help="The sampling rate, if the file lacks it.")]
Lead = Annotated[str | None, typer.Option(help="Read only this lead: a name, or its number from 0.")]
Units = Annotated[str | None, typer.Option(help="V, mV, uV or the mV of one step, if the file lacks them.")]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark, if 1.012 could be thousands.")]
Device = Annotated[str, typer.Option(help="cpu, cuda, cuda:N, mps, or auto for a GPU if there is one.")]
Imports = Annotated[list[str] | None, typer.Option("--import", help="A file that registers your model.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Also replace files that the zoo did not write.")]
Leads = Annotated[
    str | None, typer.Option(metavar="all|I,II,...", help="Read several leads, or name rows that have no names.")
]
Covariates = Annotated[str | None, typer.Option(metavar="A,B", help="Columns that the model reads beside the ECG.")]
DATA_OPTIONS: dict[str, Any] = {
    "fs": Rate,
    "lead": Lead,
    "units": Units,
    "decimal": Decimal,
    "label_table": Annotated[
        Path | None, typer.Option("--labels", metavar="TABLE", help="The labels of a folder or a file of many ECGs.")
    ],
    "targets": Annotated[str | None, typer.Option(metavar="A,B", help="Columns of numbers to predict.")],
    "regression": Annotated[bool | None, typer.Option("--regression/--classes", help="What the labels are.")],
    "label_columns": Annotated[str | None, typer.Option(metavar="A,B", help="The columns that hold the labels.")],
    "patient_column": Annotated[str | None, typer.Option(metavar="TITLE|none", help="The column of patient ids.")],
    "split_column": Annotated[
        str | None, typer.Option(metavar="TITLE|none", help="The column that says who is tested.")
    ],
    "skip_unreadable": Annotated[
        bool | None, typer.Option("--skip-unreadable", help="List the files that cannot be read, and go on.")
    ],
}
"""How to read the user's own data, by the arguments of the task `own_data`."""


def with_data_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command DATA_OPTIONS. It gets those that the user sets as its `**reading`."""

    @wraps(command)
    def run(**options: Any) -> None:
        if options["lead"] is not None and options["leads"] is not None:
            raise ZooError("--lead picks one lead and --leads several. Give one of them.")
        command(**{name: value for name, value in options.items() if value is not None or name not in DATA_OPTIONS})

    *own, _ = signature(command).parameters.values()
    added = [Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=of) for name, of in DATA_OPTIONS.items()]
    vars(run)["__signature__"] = Signature([*own, *added])  # typer reads this
    return run


def start(imports: list[str] | None = None) -> None:
    """Tune this process for torch, and run the user's code that --import names."""
    from zoo.environment import keep_freed_memory
    from zoo.models.user_code import import_user_code

    keep_freed_memory()
    import_user_code(imports or [])
