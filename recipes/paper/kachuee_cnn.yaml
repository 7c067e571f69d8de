# Kachuee's settings, then the same network with the MLP's training tricks.
extends: ../base/gpu.yaml
task: kumar_beats_paper
model: kachuee_cnn
variant: paper
sweep:
  - train: {batch_size: 32, schedule: {name: exponential, factor: 0.75, every: 10000}}
  - variant: paper-tricks
    args: {batch_norm: true, initialiser: identity}
    train:
      epochs: 100
      batch_size: 512
      loss: {class_weights: 1}
      schedule: {name: plateau, factor: 0.1, patience: 5}
      validation: 0.1
