"""`zoo finetune`, `zoo pretrain`, `zoo export` and `zoo push`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from zoo.cli.options import Covariates, Imports, Leads, start, with_data_options
from zoo.cli.train import print_ranking
from zoo.errors import ZooError

Weights = Annotated[str, typer.Argument(metavar="MODEL", help="A published name, a weights file or a run's folder.")]
Overrides = Annotated[list[str] | None, typer.Argument(metavar="[key=value]...", help="Recipe settings.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier run.")]
Scratch = Annotated[bool, typer.Option("--scratch", help="The same network from random weights.")]


@with_data_options
def finetune(
    model: Weights,
    data: Annotated[Path, typer.Argument(help="A manifest, a WFDB folder or a file of many ECGs.")],
    overrides: Overrides = None,
    out: Annotated[Path, typer.Option(help="The folder for the result and the weights.")] = Path("runs/finetune"),
    freeze: Annotated[bool, typer.Option("--freeze", help="Train the head alone.")] = False,
    overwrite: Overwrite = False,
    leads: Leads = None,
    scratch: Scratch = False,
    covariates: Covariates = None,
    imports: Imports = None,
    **reading: Any,
) -> None:
    """Fine-tune weights on your own labelled ECGs, and score them on held-out patients."""
    from zoo.training import finetuning, sweep
    from zoo.training.cluster.launch import is_main_process

    start()
    task_args = finetuning.given_arguments(data, reading | {"covariates": covariates})
    recipe = finetuning.recipe_for(model, task_args, leads, freeze, scratch, imports or ())
    if is_main_process():
        print(f"Starting from {'random weights, in the network of ' * scratch}{recipe.get('init', model)}")
    results = sweep.run(recipe, overrides or [], out=out, overwrite=overwrite)
    if is_main_process():
        print_ranking(results)
        for result in results:
            print(f"Use it with: zoo predict FILE --model {finetuning.weights_of(result, out)}")


@with_data_options
def pretrain(
    model: Weights,
    data: Annotated[Path, typer.Argument(help="A folder of recordings, a manifest or a file of many ECGs.")],
    overrides: Overrides = None,
    out: Annotated[Path, typer.Option(help="The folder for the weights.")] = Path("runs/pretrain"),
    scratch: Scratch = False,
    leads: Leads = None,
    overwrite: Overwrite = False,
    imports: Imports = None,
    **reading: Any,
) -> None:
    """Train a model's encoder on your own ECGs, with no labels."""
    from zoo.training import finetuning
    from zoo.training.cluster import launch

    start()
    settings: dict[str, Any] = {"out": out, "leads": leads, "scratch": scratch, "overwrite": overwrite}
    finetuning.pretrain(model, data, overrides or (), imports=imports or (), **settings, **reading)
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

    if out.suffix.lower() != ".onnx":
        raise ZooError(f"--out is {out}. End its name in .onnx.")
    check_output(out, is_export, overwrite)
    start(imports)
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

    start(imports)
    print(push_weights(find_weights(model), name, public))
