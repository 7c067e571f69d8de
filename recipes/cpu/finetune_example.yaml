# Five labelled svdb patients: fine-tuning weights that never saw svdb, against training from scratch.
extends: ../base/finetune.yaml
task: svdb_five
seed: [0, 1, 2]
machine: {device: cpu, threads: 1}
sweep:
  - {model: beat_context, variant: tuned, init: beat_context.mitbih_aami}
  - {model: beat_context, variant: scratch}
  - {model: light_cnn, variant: tuned, init: light_cnn.mitbih_aami}
  - {model: light_cnn, variant: scratch, spec: {before: 1.25, after: 0.75}}
  - {model: light_cnn, variant: slower, init: light_cnn.mitbih_aami, train: {optimizer: {lr: 2e-4}}}
  - {model: light_cnn, variant: head, init: light_cnn.mitbih_aami, train: {trainable: [head.*]}}
