# Trials for the settings of `zoo finetune` and of its --scratch, inside PTB-XL's folds 1 to 8. Each side has a first
# guess, and trials that change one thing about it.
task: ptbxl_transfer
fold: [0, 1]
model: strip_net
init: strip_net.general
machine: {device: cpu, threads: 1}
grid:
  task_args.records: [300, null]
sweep:
  - extends: ../base/scratch.yaml
    sweep:
      - {variant: scratch}
      - {variant: scratch-slower, train: {optimizer: {lr: 2e-3}}}
      - {variant: scratch-faster, train: {optimizer: {lr: 1.5e-2}}}
      - {variant: scratch-shorter, train: {steps: 150}}
      - {variant: scratch-longer, train: {steps: 1000}}
      - {variant: scratch-mild, train: {augment: {gain: 1.2, polarity: 0, rate: 1, slide: 0.1}}}
      - {variant: scratch-decayed, train: {optimizer: {weight_decay: 0.5}}}
      - {variant: scratch-no_refit, stages: []}
  - extends: ../base/transfer.yaml
    sweep:
      - {variant: tuned}
      - {variant: tuned-slower, train: {optimizer: {lr: 1e-4}}}
      - {variant: tuned-faster, train: {optimizer: {lr: 1e-3}}}
      - {variant: tuned-longer, train: {steps: 600}}
      - {variant: tuned-strong, train: {augment: {gain: 1.5, polarity: 0.25, rate: 1.05, slide: 0.3}}}
      - {variant: tuned-last, stages: [{probe: true}, {}]}
      - {variant: tuned-validated, stages: [{probe: true, keep: best}, {keep: best}, {probe: true}]}
      - {variant: tuned-head_only, stages: [{probe: true}]}
