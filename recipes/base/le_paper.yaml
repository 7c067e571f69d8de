# Le's six models. The paper has one 90:10 split. The rest is from the authors' code, which cuts the rate tenfold
# at epochs 150 and 225.
extends: gpu.yaml
task: le_beats_paper
variant: paper
train:
  epochs: 300
  batch_size: 300
  optimizer: {weight_decay: 5e-4}
  schedule: {name: multistep, milestones: [0.5, 0.75], factor: 0.1}
