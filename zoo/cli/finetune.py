"""`zoo finetune`, `zoo pretrain`, `zoo export` and `zoo push`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from zoo.cli.predict import Decimal, Imports, Lead, Rate, Units
from zoo.cli.train import print_ranking
from zoo.errors import ZooError

Weights = Annotated[str, typer.Argument(metavar="MODEL", help="A published name, a weights file or a run's folder.")]
Overrides = Annotated[list[str] | None, typer.Argument(metavar="[key=value]...", help="Recipe settings.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier run.")]
Leads = Annotated[
    str | None, typer.Option(metavar="all|I,II,...", help="Read several leads, or name rows that have no names.")
]
Scratch = Annotated[bool, typer.Option("--scratch", help="The same network from random weights.")]
Skip = Annotated[bool, typer.Option("--skip-unreadable", help="List the files that cannot be read, and go on.")]
Labels = Annotated[Path | None, typer.Option(metavar="TABLE", help="The labels of a folder or a file of many ECGs.")]
Targets = Annotated[str | None, typer.Option(metavar="A,B", help="Columns of numbers to predict.")]
Regression = Annotated[bool | None, typer.Option("--regression/--classes", help="What the labels are.")]
LabelColumns = Annotated[str | None, typer.Option(metavar="A,B", help="The columns that hold the labels.")]
PatientColumn = Annotated[str | None, typer.Option(metavar="TITLE|none", help="The column of patient ids.")]
Covariates = Annotated[str | None, typer.Option(metavar="A,B", help="Columns that the model reads beside the ECG.")]
SplitColumn = Annotated[str | None, typer.Option(metavar="TITLE|none", help="The column that says who is tested.")]
DATA_FLAGS = {
    "labels": "label_table",
    **{name: name for name in ("fs", "lead", "units", "decimal", "targets", "regression")},
    **{name: name for name in ("label_columns", "patient_column", "split_column", "covariates")},
}
"""For each flag that says how to read the user's data, the task's argument."""


def data_arguments(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of the task `own_data` that a command's flags set."""
    if flags["lead"] is not None and flags["leads"] is not None:
        raise ZooError("--lead picks one lead and --leads several. Give one of them.")
    given = {argument: flags[flag] for flag, argument in DATA_FLAGS.items() if flags.get(flag) is not None}
    return given | ({"skip_unreadable": True} if flags["skip_unreadable"] else {})


def finetune(
    model: Weights,
    data: Annotated[Path, typer.Argument(help="A manifest, a WFDB folder or a file of many ECGs.")],
    overrides: Overrides = None,
    out: Annotated[Path, typer.Option(help="The folder for the result and the weights.")] = Path("runs/finetune"),
    freeze: Annotated[bool, typer.Option("--freeze", help="Train the head alone.")] = False,
    fs: Rate = None,
    lead: Lead = None,
    units: Units = None,
    overwrite: Overwrite = False,
    leads: Leads = None,
    scratch: Scratch = False,
    decimal: Decimal = None,
    labels: Labels = None,
    targets: Targets = None,
    regression: Regression = None,
    label_columns: LabelColumns = None,
    patient_column: PatientColumn = None,
    split_column: SplitColumn = None,
    covariates: Covariates = None,
    skip_unreadable: Skip = False,
    imports: Imports = None,
) -> None:
    """Fine-tune weights on your own labelled ECGs, and score them on held-out patients."""
    task_args = data_arguments(locals())
    from zoo.environment import keep_freed_memory
    from zoo.training import finetuning, sweep
    from zoo.training.cluster.launch import is_main_process

    keep_freed_memory()
    recipe = finetuning.recipe_for(
        model, finetuning.given_arguments(data, task_args), leads, freeze, scratch, imports or ()
    )
    if is_main_process():
        print(f"Starting from {'random weights, in the network of ' * scratch}{recipe.get('init', model)}")
    results = sweep.run(recipe, overrides or [], out=out, overwrite=overwrite)
    if is_main_process():
        print_ranking(results)
        for result in results:
            print(f"Use it with: zoo predict FILE --model {finetuning.weights_of(result, out)}")


def pretrain(
    model: Weights,
    data: Annotated[Path, typer.Argument(help="A folder of recordings, a manifest or a file of many ECGs.")],
    overrides: Overrides = None,
    out: Annotated[Path, typer.Option(help="The folder for the weights.")] = Path("runs/pretrain"),
    scratch: Scratch = False,
    leads: Leads = None,
    fs: Rate = None,
    lead: Lead = None,
    units: Units = None,
    decimal: Decimal = None,
    labels: Labels = None,
    targets: Targets = None,
    regression: Regression = None,
    label_columns: LabelColumns = None,
    patient_column: PatientColumn = None,
    split_column: SplitColumn = None,
    overwrite: Overwrite = False,
    skip_unreadable: Skip = False,
    imports: Imports = None,
) -> None:
    """Train a model's encoder on your own ECGs, with no labels."""
    task_args = data_arguments(locals())
    from zoo.environment import keep_freed_memory
    from zoo.training import own_pretraining
    from zoo.training.cluster import launch

    keep_freed_memory()
    own_pretraining.pretrain(
        model,
        data,
        overrides or (),
        out=out,
        leads=leads,
        scratch=scratch,
        overwrite=overwrite,
        imports=imports or (),
        **task_args,
    )
    if launch.is_main_process():
        print(f"The weights are in {out}. Use them with: zoo finetune {out} DATA")


def export(
    model: Weights,
    out: Annotated[Path, typer.Option(metavar="FILE.onnx")],
    imports: Imports = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a file that is no earlier export.")] = False,
) -> None:
    """Write an ONNX file with the transform inside, a dynamic batch, and the InputSpec and labels as metadata."""
    from zoo.checkpoints.create import find_weights
    from zoo.checkpoints.export import export_onnx, is_export
    from zoo.checkpoints.weights import load
    from zoo.files import check_output
    from zoo.models.user_code import import_user_code

    if out.suffix.lower() != ".onnx":
        raise ZooError(f"--out is {out}. End its name in .onnx.")
    check_output(out, is_export, overwrite)
    import_user_code(imports or [])
    difference = export_onnx(load(find_weights(model)), out)
    print(f"Wrote {out}. onnxruntime's outputs are within {difference:.1e} of torch's on real windows.")


def push(
    model: Weights,
    name: Annotated[str, typer.Argument(metavar="hf-hub:OWNER/NAME")],
    public: Annotated[bool, typer.Option("--public", help="A new repository is private without this.")] = False,
    imports: Imports = None,
) -> None:
    """Upload weights and their card to the Hugging Face Hub."""
    from zoo.checkpoints.create import find_weights
    from zoo.checkpoints.publish import push_weights
    from zoo.models.user_code import import_user_code

    import_user_code(imports or [])
    print(push_weights(find_weights(model), name, public))
