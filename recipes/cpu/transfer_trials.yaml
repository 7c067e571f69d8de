# Trials for the settings of `zoo finetune` and of its --scratch, inside PTB-XL's folds 1 to 8.
task: ptbxl_transfer
fold: 0
model: strip_net
init: strip_net.general
machine: {device: cpu, threads: 1}
sweep:
  - extends: ../base/transfer.yaml
    variant: tuned
    grid: {task_args.records: [300, null], train.steps: [150, 600], train.optimizer.lr: [1e-4, 1e-3]}
  - extends: ../base/scratch.yaml
    grid: {task_args.records: [300, null], train.steps: [600, 2000], train.optimizer.lr: [1e-3, 5e-3]}
  - extends: ../base/scratch.yaml
    grid: {task_args.records: [300, null], train.steps: [300, 600], train.optimizer.lr: [1.5e-2]}
  - extends: ../base/scratch.yaml
    grid: {task_args.records: [300, null], train.steps: [300], train.optimizer.lr: [5e-3]}
