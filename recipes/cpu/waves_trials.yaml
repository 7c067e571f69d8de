# The same short trials for both networks, inside the training people of fold 0.
extends: ../base/waves.yaml
task_args: {dev: true}
model: [wave_net, unet1d]
train: {steps: 300}
sweep:
  - {variant: trial, train: {optimizer: {lr: 1e-2}}}
  - {variant: trial-faster}
