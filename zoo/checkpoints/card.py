"""A model card, written from what a weights file says of itself."""

from collections import Counter

from zoo.catalog import published_name
from zoo.markdown import escape, table
from zoo.models import MODELS, Model
from zoo.records.databases import DATABASES

OTHER_LICENCES = {"ptbxl": "PTB-XL: CC BY 4.0", "brugada": "Brugada-HUCA: CC BY-SA 4.0"}


def model_card(model: Model, hub_name: str | None = None) -> str:
    """`hub_name` is the name that loads these weights, on the Hub or here, if that is not "model.task"."""
    assert model.provenance is not None
    config, trained, entry = model.config, model.provenance, MODELS[model.config.name]
    name = hub_name or published_name(config.name, trained.task)
    size = ", ".join(f"`{key}={value!r}`" for key, value in config.args.items() if key != "num_classes")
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
    header = ["Split", "Mean F1", "Accuracy", *(f"F1 {escape(label)}" for label in config.labels)]
    keys = ["mean_f1", "accuracy", *(f"f1_{label}" for label in config.labels)]
    rows = [[split, *(f"{scores[key]:.1f}" for key in keys)] for split, scores in trained.scores.items()]
    parts = [
        f"# {name}",
        f'```python\nmodel = zoo.create("{name}", pretrained=True)\n```',
        "\n".join(f"- **{title}:** {text}" for title, text in facts.items() if text),
        table(header, rows),
    ]
    if trained.task == "general":
        parts.append(
            "These weights are pretrained for fine-tuning. The scores are only those of their head, on CinC strips "
            "that were set aside; the leaderboard's transfer table shows what the features are worth."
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
