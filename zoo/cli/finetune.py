"""`zoo finetune`, `zoo export` and `zoo push`."""

from pathlib import Path
from typing import Annotated

import typer

from zoo.cli.predict import Decimal
from zoo.cli.train import print_ranking
from zoo.errors import ZooError

Weights = Annotated[str, typer.Argument(metavar="MODEL", help="A published name, a weights file or a run's folder.")]


def finetune(
    model: Weights,
    data: Annotated[Path, typer.Argument(help="A manifest, a WFDB folder, an .npz file or Kaggle's heartbeats.")],
    overrides: Annotated[list[str] | None, typer.Argument(metavar="[key=value]...", help="Recipe settings.")] = None,
    out: Annotated[Path, typer.Option(help="The folder for the result and the weights.")] = Path("runs/finetune"),
    freeze: Annotated[bool, typer.Option("--freeze", help="Train the head alone.")] = False,
    fs: Annotated[float | None, typer.Option(metavar="HZ", help="For files that do not give it.")] = None,
    lead: Annotated[str | None, typer.Option(help="One lead's name, or its number from 0.")] = None,
    units: Annotated[str | None, typer.Option(help="V, mV or uV.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier run.")] = False,
    leads: Annotated[str | None, typer.Option(metavar="all|I,II,...", help="Read several leads.")] = None,
    scratch: Annotated[bool, typer.Option("--scratch", help="The same network from random weights.")] = False,
    decimal: Decimal = None,
) -> None:
    """Fine-tune weights on your own labelled ECGs, and score them on held-out patients."""
    if lead is not None and leads is not None:
        raise ZooError("--lead picks one lead and --leads several. Give one of them.")
    from zoo.training import finetuning, runner

    given = {"fs": fs, "lead": lead, "units": units, "decimal": decimal}
    reading = {name: value for name, value in given.items() if value is not None}
    recipe = finetuning.recipe_for(model, {"path": str(data), **reading}, leads, freeze, scratch)
    if runner.is_main_process():
        print(f"Starting from {'random weights, in the network of ' * scratch}{recipe['init']}")
    results = runner.run(recipe, overrides or [], out=out, overwrite=overwrite)
    if runner.is_main_process():
        print_ranking(results)
        for result in results:
            print(f"Use it with: zoo predict FILE --model {result.path(out).with_suffix('') / 'model.safetensors'}")


def export(model: Weights, out: Annotated[Path, typer.Option(metavar="FILE.onnx")]) -> None:
    """Write an ONNX file with the transform inside, a dynamic batch, and the InputSpec and labels as metadata."""
    from zoo.checkpoints.create import find_weights
    from zoo.checkpoints.export import export_onnx
    from zoo.checkpoints.weights import load

    if out.suffix.lower() != ".onnx":
        raise ZooError(f"--out is {out}. End its name in .onnx.")
    difference = export_onnx(load(find_weights(model)), out)
    print(f"Wrote {out}. onnxruntime's probabilities are within {difference:.1e} of torch's on real windows.")


def push(
    model: Weights,
    name: Annotated[str, typer.Argument(metavar="hf-hub:OWNER/NAME")],
    public: Annotated[bool, typer.Option("--public", help="A new repository is private without this.")] = False,
) -> None:
    """Upload weights and their card to the Hugging Face Hub. The file names the patient ids it was trained on."""
    from zoo.checkpoints.create import find_weights
    from zoo.checkpoints.publish import push_weights

    print(push_weights(find_weights(model), name, public))
