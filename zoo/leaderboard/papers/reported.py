"""What the papers report, and how they trained. None of these figures was measured here."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Reported:
    """One line of a paper's results, in percent and as printed."""

    name: str
    """Of our run that corresponds to it."""
    accuracy: str = ""
    sensitivity: str = ""
    specificity: str = ""
    f1: str = ""
    split: str = ""
    classes: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """By label: Se and +P."""


@dataclass(frozen=True)
class PaperTask:
    title: str
    figures: tuple[Reported, ...] = ()
    remark: str = ""
    per_class: tuple[str, ...] = ()
    """Labels whose Se and +P are tabulated, as in the paper."""
    normal: str | None = None
    """If the paper's sensitivity and specificity set all other labels against one, that label."""
    databases: tuple[str, ...] = ()
    """Those of the paper's that a task may do without."""
    training: Mapping[str, Any] = field(default_factory=dict)
    """The settings that the paper gives, by their keys under a recipe's `train`."""
    training_by_name: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Further ones, by how a run's name begins. The longest that fits applies."""


NEIGHBOURS = (
    "On a random split a training window also takes in the beats beside it, test beats among them, as in the paper."
)
FIVE_FOLDS, TEN_FOLDS, THREE_WAY = "5 folds", "10 folds", "70/15/15"


def _acharya(seconds: int, steps: int, overall: tuple[str, str, str], **classes: tuple[str, str]) -> PaperTask:
    return PaperTask(
        f"Acharya: four rhythms, {seconds} s",
        (Reported(f"cnn11_{seconds}s", *overall, split=TEN_FOLDS, classes=classes),),
        "The paper's set is 87% AF, so its accuracy is comparable only with afdb. Its 20 epochs are counted in steps.",
        ("NSR", "AF", "AFL", "VF"),
        normal="NSR",
        databases=("afdb",),
        training={"optimizer.name": "sgd", "optimizer.lr": 0.002, "batch_size": 10, "steps": steps},
    )


def _epochs(stage: int, **by_network: int) -> dict[str, dict[str, int]]:
    return {f"rp_{network}_stage{stage}": {"epochs": epochs} for network, epochs in by_network.items()}


PAPER_TASKS = {
    "rp_stage1": PaperTask(
        "Recurrence plot, stage 1: noise, VF or other",
        (
            Reported(
                "rp_alexnet_stage1",
                "95.3 ± 1.27",
                split=FIVE_FOLDS,
                classes={"noise": ("92.3", "84"), "VF": ("94", "93.4"), "other": ("97.6", "99.9")},
            ),
            Reported("rp_alexnet_stage1-three_way", "92.6", split=THREE_WAY),
            Reported("rp_vgg16_stage1-three_way", "89.9", split=THREE_WAY),
            Reported("rp_vgg19_stage1-three_way", "87.9", split=THREE_WAY),
        ),
        per_class=("noise", "VF", "other"),
        databases=("afdb",),
        training={"batch_size": 128},
        training_by_name=_epochs(1, alexnet=200, vgg16=250, vgg19=150),
    ),
    "rp_stage2": PaperTask(
        "Recurrence plot, stage 2: AF, normal, PAC or PVC",
        (
            Reported(
                "rp_alexnet_stage2",
                "98.41 ± 0.11",
                split=FIVE_FOLDS,
                classes={
                    "AF": ("97.81", "98.75"),
                    "N": ("99.44", "99.19"),
                    "PAC": ("96.28", "96.98"),
                    "PVC": ("97.99", "95.53"),
                },
            ),
            Reported("rp_alexnet_stage2-three_way", "98.5", split=THREE_WAY),
            Reported("rp_vgg16_stage2-three_way", "96.0", split=THREE_WAY),
            Reported("rp_vgg19_stage2-three_way", "95.9", split=THREE_WAY),
        ),
        NEIGHBOURS,
        per_class=("AF", "N", "PAC", "PVC"),
        databases=("afdb",),
        training={"batch_size": 128},
        training_by_name=_epochs(2, alexnet=150, vgg16=200, vgg19=250),
    ),
    "rp_stage2_six": PaperTask(
        "Recurrence plot, stage 2 with bundle branch blocks",
        (Reported("rp_alexnet_stage2", "95.1"),),
        f"The paper's figure counts its training beats too, so it is not comparable. {NEIGHBOURS}",
        databases=("afdb",),
        training={"batch_size": 128},
    ),
    "acharya_2s": _acharya(
        2,
        27_353,
        ("92.50", "98.09", "93.13"),
        NSR=("93.13", "67.85"),
        AF=("92.89", "98.75"),
        AFL=("91.36", "73.02"),
        VF=("56.44", "19.13"),
    ),
    "acharya_5s": _acharya(
        5,
        10_941,
        ("94.90", "99.13", "81.44"),
        NSR=("81.44", "80.33"),
        AF=("96.92", "97.67"),
        AFL=("86.96", "82.90"),
        VF=("26.15", "20.73"),
    ),
    "wu_rhythms": PaperTask(
        "Wu: 12 rhythms with added noise",
        (
            Reported("stft_cnn", "96.65", "96.47", "99.68", "96.27", FIVE_FOLDS),
            Reported("cwt_cnn", "95.26", "94.71", "99.55", "94.80", FIVE_FOLDS),
            Reported("pwvd_cnn", "92.07", "92.19", "99.25", "92.26", FIVE_FOLDS),
        ),
        databases=("afdb", "ltafdb", "nsrdb"),
        training={"optimizer.name": "rmsprop"},
    ),
    "af_or_not": PaperTask(
        "Lai: AF or not",
        (
            Reported("rr_fwave_cnn", "97.5", "97.8", "97.2", split=FIVE_FOLDS),
            Reported("light_cnn", "86.3", "89.5", "82.7", split=FIVE_FOLDS),
        ),
        "The paper uses afdb alone, so its figures are comparable only with that.",
        normal="not AF",
        databases=("afdb",),
    ),
    "cinc2017": PaperTask(
        "Cao: CinC 2017, four classes",
        (
            Reported("fdresnet", f1="89.73", split="6 folds"),
            Reported("fdresnet-raw", f1="87.02", split="6 folds"),
            Reported("fdresnet-wp3.1", f1="87.66", split="6 folds"),
        ),
    ),
    "cinc2017_af": PaperTask(
        "Fan and Li: CinC 2017, AF against normal",
        (Reported("ms_cnn", "97.8"),),
        "Fan's figure is known second-hand only. Li's data is private, so `cnn_svm` has none to compare with. "
        "Folds divide whole strips, which have no patient ids.",
        normal="N",
        training_by_name={"cnn_svm": {"optimizer.name": "adam"}},
    ),
    "paf_screening": PaperTask(
        "Pourbabaee: PAF screening",
        (
            Reported("paf_cnn", "85.33", "76.47", "94.56", split="70/30"),
            Reported("paf_cnn-knn", "91.00", "90.20", "90.48", split="70/30"),
            Reported("paf_cnn-svm_linear", "87.67", "87.58", "87.07", split="70/30"),
            Reported("paf_cnn-svm_rbf", "90.00", "86.27", "93.20", split="70/30"),
            Reported("paf_cnn-mlp", "86.33", "82.35", "91.16", split="70/30"),
        ),
        normal="normal",
        training={"optimizer.name": "sgd"},
    ),
    "zhai_beats": PaperTask(
        "Zhai: patient-specific beats",
        (Reported("dual_beat_cnn-per_patient", classes={"V": ("93.8", "92.4"), "S": ("76.8", "74.0")}),),
        "The last training beat of each tested record has the first test beat in its window, as in the paper.",
        per_class=("V", "S"),
    ),
    "rahhal_beats": PaperTask(
        "Al Rahhal: four beat classes",
        (
            Reported("densenet_focal", classes={"V": ("95.0", "96.9"), "S": ("69.8", "99.1")}),
            Reported("densenet_focal-plain", classes={"V": ("93.4", "97.5"), "S": ("79.4", "94.1")}),
            Reported("densenet_focal-resampled", classes={"V": ("94.0", "96.6"), "S": ("69.7", "97.9")}),
        ),
        per_class=("V", "S"),
        databases=("incartdb",),
        training={"optimizer.name": "adam", "optimizer.lr": 0.001, "batch_size": 100, "epochs": 250},
        training_by_name={"densenet_focal-resampled": {"resample": 1}},
    ),
    "huang_beats": PaperTask("Huang: five beat types", (Reported("spectrogram_cnn", "99.0"),)),
    "sun_beats": PaperTask(
        "Sun: seven beat types",
        (Reported("glcm_cnn", sensitivity="92", f1="92"),),
        "On a random split of beats, a training window can take in part of a test beat beside it.",
    ),
    "le_beats": PaperTask(
        "Le: six beat types",
        (
            Reported("resnet1d", "97.86", f1="98.76", split=TEN_FOLDS),
            Reported("resnet1d_blstm", "98.09", f1="98.71", split=TEN_FOLDS),
            Reported("stft_resnet", "97.07", f1="98.67", split=TEN_FOLDS),
            Reported("stft_resnet_blstm", "97.22", f1="98.66", split=TEN_FOLDS),
            Reported("fusion_signal_meta", "97.91", f1="98.84", split=TEN_FOLDS),
            Reported("fusion_transformer", "98.29", f1="99.14", split=TEN_FOLDS),
        ),
        "The authors' code averages F1 over the same three.",
        training={"optimizer.name": "adam", "optimizer.lr": 0.001, "optimizer.weight_decay": 0.0005},
    ),
    "kumar_beats": PaperTask(
        "Kumar: five AAMI classes, all 48 records",
        (
            Reported("mlp", "98.72", f1="93.20", split="80/20"),
            Reported("mlp-short-initialiser_identity", "98.43", f1="92.46", split="80/20"),
            Reported("mlp-short-batch_size_512", "98.28", split="80/20"),
            Reported("kachuee_cnn", "98.6", split="80/20"),
            Reported("kachuee_cnn-tricks", "98.79", split="80/20"),
        ),
        NEIGHBOURS,
        training={"optimizer.name": "adam", "optimizer.lr": 0.001},
        training_by_name={
            "mlp": {"batch_size": 512, "epochs": 100, "loss.class_weights": 1, "schedule.name": "plateau"},
            "mlp-short-batch_size": {"epochs": 50, "loss.class_weights": 1},
            "mlp-short-initialiser": {"batch_size": 512, "epochs": 50, "loss.class_weights": 1},
            "kachuee_cnn": {"epochs": 50, "schedule.name": "exponential"},
            "kachuee_cnn-tricks": {"batch_size": 512, "loss.class_weights": 1, "schedule.name": "plateau"},
        },
    ),
}

TWO_STAGE = {
    "best": ("85.29", ("90.38", "96.50", "75.00", "99.50", "72.63"), ("87.53", "92.79", "95.24", "94.31", "71.05")),
    "vote": ("88.28", ("89.50", "96.50", "96.50", "99.25", "73.25"), ("98.08", "93.92", "96.74", "94.98", "69.15")),
    "merged": ("92.96", ("85.00", "97.25", "96.50", "98.75", "94.13"), ("97.70", "93.51", "96.26", "94.72", "86.55")),
}
"""Mathunjwa's Table 12, by method: accuracy; then the Se, and the +P, of AF, normal, PAC, PVC, and VF or noise."""
