"""A model card, written from what a weights file says of itself."""

from collections import Counter

from zoo.catalog import published_name
from zoo.markdown import MISSING, escape, table
from zoo.models import MODELS, Model
from zoo.models.model import Provenance
from zoo.records.databases import DATABASES

OTHER_LICENCES = {"ptbxl": "PTB-XL: CC BY 4.0", "brugada": "Brugada-HUCA: CC BY-SA 4.0"}
ERRORS = {"mae": "MAE", "r2": "R²"}


def model_card(model: Model, hub_name: str | None = None) -> str:
    """`hub_name` is the name that loads these weights, on the Hub or here, if that is not "model.task"."""
    assert model.provenance is not None
    config, trained, entry = model.config, model.provenance, MODELS[model.config.name]
    name = hub_name or published_name(config.name, trained.task)
    size = ", ".join(f"`{key}={value!r}`" for key, value in config.shown_args.items() if key != "num_classes")
    counts = Counter(record.partition("/")[0] for record in trained.records)
    sources = ", ".join(f"{count} of {DATABASES[db].title if db in DATABASES else db}" for db, count in counts.items())
    facts = {
        "Source": entry.source,
        "Design": " ".join((entry.factory.__doc__ or "").split()),
        "Ours": entry.ours,
        "Trained size": f"{size or 'the default'}; {sum(p.numel() for p in model.parameters()):,} parameters",
        "Input": str(config.spec),
        "Labels": ", ".join(map(escape, config.labels)),
        "Training records": sources,
        "Protocol": "scored on unseen people" if trained.patient_wise else "the same people were trained on and scored",
    }
    parts = [
        f"# {name}",
        f'```python\nmodel = zoo.create("{name}", pretrained=True)\n```',
        "\n".join(f"- **{title}:** {text}" for title, text in facts.items() if text),
        _by_label(model, trained) if model.multi_label else _by_split(model, trained),
    ]
    if trained.task == "general" and model.multi_label:
        parts.append(
            "`val` is PTB-XL's fold 9, which guided the design and set the thresholds, so it flatters these weights. "
            "docs/lead-net.md gives the scores with fewer leads, and at another hospital."
        )
    elif trained.task == "general":
        parts.append(
            "These weights are pretrained for fine-tuning. The scores are only those of their head, on CinC strips "
            "that were set aside; the leaderboard's transfer table shows what the features are worth."
        )
    if trained.task == "ptbxl" and model.multi_label:
        fold_9 = "Fold 9, `val`," if "val" in trained.scores else "Fold 9"
        parts.append(
            f"`test` is PTB-XL's fold 10. {fold_9} set the thresholds. For ECGs with fewer leads "
            "than these weights were trained on, take `lead_net.general`."
        )
    if trained.task == "monitor":
        parts.append(
            "These weights are the first stage of `zoo predict`, which reads their labels along time. The scores are "
            "only those of their head, on CinC strips that were set aside; docs/holter.md gives the stage's own."
        )
    if not trained.task_args:
        parts.append(f"Check the scores with `zoo evaluate {name} --task {trained.task}`.")
    if trained.synthetic:
        parts.append("These weights learned from SYNTHETIC data, and say nothing about real ECG.")
    if counts.keys() & DATABASES.keys():
        others = "; ".join(licence for database, licence in OTHER_LICENCES.items() if database in counts)
        licences = f"ODC-By 1.0 ({others})" if others else "ODC-By 1.0"
        parts.append(
            f"The data and its labels are the work of each database's authors, shared by PhysioNet under {licences}."
        )
    return "\n\n".join(parts) + "\n"


def _by_split(model: Model, trained: Provenance) -> str:
    titles = {f"{kind}_{label}": f"{title} {escape(label)}" for label in model.labels for kind, title in ERRORS.items()}
    if marks_waves := any("mean_sd" in one for one in trained.scores.values()):
        titles = {"mean_sd": "Mean SD (ms)"} | {f"wave_f1_{label}": f"F1 {label}" for label in model.labels[1:]}
    if model.regression or marks_waves:
        rows = [[split, *(one.get(key, MISSING) for key in titles)] for split, one in trained.scores.items()]
        return table(["Split", *titles.values()], rows)
    header = ["Split", "Mean F1", "Accuracy", *(f"F1 {escape(label)}" for label in model.labels)]
    keys = ["mean_f1", "accuracy", *(f"f1_{label}" for label in model.labels)]
    return table(header, [[split, *(f"{one[key]:.1f}" for key in keys)] for split, one in trained.scores.items()])


def _by_label(model: Model, trained: Provenance) -> str:
    """A multi-label model may have too many labels for a column each."""

    def figures(auroc: str, f1: str) -> list[str]:
        return [f"{one[key]:.1f}" if key in one else MISSING for one in trained.scores.values() for key in (auroc, f1)]

    rows = [["Mean", MISSING, *figures("auroc", "mean_f1")]]
    for (label, name), threshold in zip(model.label_names.items(), model.thresholds or (), strict=True):
        title = label if name == label else f"{label}, {name}"
        rows.append([escape(title), f"{threshold:.2g}", *figures(f"auroc_{label}", f"f1_{label}")])
    columns = [f"{figure}, {split}" for split in trained.scores for figure in ("AUROC", "F1")]
    return table(["Label", "Threshold", *columns], rows)
