# The default pipeline's models without each fold's people, for `python -m tools.holter_folds`.
fold: [0, 1, 2]
sweep:
  - extends: tasks/beat_context.yaml
  - {extends: tasks/monitor.yaml, train: {steps: 4000}}
  - extends: [resnet1d.yaml, ../base/common.yaml]
    variant: context
    args: {context: true}
    train: {optimizer: {lr: 2e-3}}
