"""`zoo.pretrain`: learning from the user's unlabelled ECGs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from zoo.checkpoints.weights import load
from zoo.errors import ZooError
from zoo.models import Model
from zoo.records.leads import Leads
from zoo.tasks.own.options import Options
from zoo.tasks.own.unlabelled import unlabelled_task
from zoo.training.cluster.launch import launched, say
from zoo.training.cluster.requeue import requeueing_when_warned
from zoo.training.data_identity import data_digest
from zoo.training.finetuning import given_arguments, recipe_for
from zoo.training.folder import RunFolder
from zoo.training.recipes import preflight
from zoo.training.recipes.files import Overrides, read_recipes
from zoo.training.run import input_digests, train_and_save


def pretrain(
    model: str | Path,
    data: str | Path,
    overrides: Overrides = (),
    *,
    out: str | Path = "runs/pretrain",
    leads: Leads | None = None,
    scratch: bool = False,
    overwrite: bool = False,
    imports: Sequence[str] = (),
    **task_args: Any,
) -> Model:
    """Train a model's encoder on ECGs that have no labels, as `zoo pretrain` does. A killed run resumes.

    Args:
        model: A model's name, published weights, a weights file or a run's folder.
        data: A folder of recordings, a manifest or a file of many ECGs. If it has labels, the people whom
            `zoo.finetune` would hold out are left out; the override "fold=1" picks another share of them.
        overrides: Recipe settings, such as "train.steps=5000".
        out: The folder for the weights. `zoo.finetune` and `zoo.embed` take it as their model.
        leads, scratch, overwrite: As for `zoo.finetune`.
        imports: Python files that register your own model.
        task_args: Those of the task `own_data`, such as `fs`, `units` and `patient_column`. Of a folder, files that
            cannot be read are always left out.

    Returns:
        The model, with an untrained classifier.

    Example:
        >>> np.save("ecgs.npy", np.random.randn(4, 12, 500))
        >>> settings = ["train.steps=1", "train.batch_size=4"]
        >>> zoo.pretrain("lead_net", "ecgs.npy", settings, fs=100, out="runs/mine").has_untrained_head
        True
    """
    skip_unreadable = task_args.pop("skip_unreadable", False)  # it is no part of the recipe's hash
    base = "unlabelled_scratch" if scratch else "unlabelled"
    source = recipe_for(str(model), given_arguments(data, task_args), leads, False, scratch, imports, base)
    recipe, *others = read_recipes(source, overrides)
    if others:
        raise ZooError("Pretraining makes one set of weights, but these settings sweep several. Give one value each.")
    with launched([recipe.machine]), requeueing_when_warned():
        arguments = {"leads": recipe.leads, "skip_unreadable": skip_unreadable} | recipe.all_task_args
        task = unlabelled_task(arguments.pop("path"), Options.of(arguments))
        folder, leads_read = RunFolder(Path(out), recipe), preflight.make_model(recipe, task).spec.leads
        digests = input_digests(recipe) | {"data": data_digest(task, None, leads_read) or ""}
        if not overwrite:
            folder.stored_result()
            folder.refuse_changed_inputs(digests)
        if folder.has_whole_weights() and not overwrite:
            say(f"{recipe.stem}: already finished")
        else:
            say(f"{recipe.stem}: pretraining on {len(task.records['train']):,} recordings")
            train_and_save(folder, task, digests, overwrite, scored=False)
    return load(folder.weights)
