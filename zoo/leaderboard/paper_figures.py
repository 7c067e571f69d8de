"""What the papers report, on their own protocols. None of these figures was measured here."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class PaperTask:
    title: str
    figures: dict[str, str]
    """By run name, less any fold. Percent accuracy unless it says otherwise."""
    remark: str = ""
    per_class: tuple[str, ...] = field(default=())
    """Labels whose Se and +P stand in for accuracy, as in the paper."""


PAPER_TASKS = {
    "rp_stage1": PaperTask(
        "Recurrence plot, stage 1: noise, VF or other",
        {"rp_alexnet_stage1": "92.6 (95.3 over five folds)", "rp_vgg16_stage1": "89.9", "rp_vgg19_stage1": "87.9"},
    ),
    "rp_stage2": PaperTask(
        "Recurrence plot, stage 2: AF, normal, PAC or PVC",
        {"rp_alexnet_stage2": "98.5 (98.41 over five folds)", "rp_vgg16_stage2": "96.0", "rp_vgg19_stage2": "95.9"},
    ),
    "rp_stage2_six": PaperTask(
        "Recurrence plot, stage 2 with bundle branch blocks",
        {"rp_alexnet_stage2": "95.1"},
        "The paper's figure counts its training beats too, so it is not comparable.",
    ),
    "acharya_2s": PaperTask(
        "Acharya: four rhythms, 2 s",
        {"cnn11_2s": "92.5"},
        "The paper's set is 87% AF, so its accuracy is comparable only with afdb.",
        ("NSR", "AF", "AFL", "VF"),
    ),
    "acharya_5s": PaperTask(
        "Acharya: four rhythms, 5 s",
        {"cnn11_5s": "94.9"},
        "The paper's set is 87% AF, so its accuracy is comparable only with afdb.",
        ("NSR", "AF", "AFL", "VF"),
    ),
    "wu_rhythms": PaperTask(
        "Wu: 12 rhythms with added noise", {"stft_cnn": "96.65", "cwt_cnn": "95.26", "pwvd_cnn": "92.07"}
    ),
    "af_or_not": PaperTask(
        "Lai: AF or not",
        {"rr_fwave_cnn": "97.5", "light_cnn": "86.3"},
        "The paper uses afdb alone, so its figures are comparable only with that.",
    ),
    "cinc2017": PaperTask("Cao: CinC 2017, four classes", {"fdresnet": "F1 89.7", "fdresnet-raw": "F1 87.0"}),
    "cinc2017_af": PaperTask(
        "Fan and Li: CinC 2017, AF against normal",
        {"ms_cnn": "97.8"},
        "Fan's figure is known second-hand only. Li's data is private, so `cnn_svm` has none to compare with.",
    ),
    "paf_screening": PaperTask(
        "Pourbabaee: PAF screening",
        {
            "paf_cnn": "85.3",
            "paf_cnn-knn": "91.0",
            "paf_cnn-svm_linear": "87.7",
            "paf_cnn-svm_rbf": "90.0",
            "paf_cnn-mlp": "86.3",
        },
    ),
    "zhai_beats": PaperTask(
        "Zhai: patient-specific beats", {"dual_beat_cnn": "V 93.8 / 92.4; S 76.8 / 74.0"}, per_class=("V", "S")
    ),
    "rahhal_beats": PaperTask(
        "Al Rahhal: four beat classes",
        {
            "densenet_focal": "V 95.0 / 96.9; S 69.8 / 99.1",
            "densenet_focal-plain": "V 93.4 / 97.5; S 79.4 / 94.1",
            "densenet_focal-resampled": "V 94.0 / 96.6; S 69.7 / 97.9",
        },
        per_class=("V", "S"),
    ),
    "huang_beats": PaperTask("Huang: five beat types", {"spectrogram_cnn": "99.0"}),
    "sun_beats": PaperTask("Sun: seven beat types", {"glcm_cnn": "F1 92"}),
    "le_beats": PaperTask(
        "Le: six beat types",
        {
            "resnet1d": "97.86",
            "resnet1d_blstm": "98.09",
            "stft_resnet": "97.07",
            "stft_resnet_blstm": "97.22",
            "fusion_signal_meta": "97.91",
            "fusion_transformer": "98.29",
        },
    ),
    "kumar_beats": PaperTask(
        "Kumar: five AAMI classes, all 48 records",
        {"mlp": "98.72", "kachuee_cnn": "98.6", "kachuee_cnn-tricks": "98.79"},
    ),
}
