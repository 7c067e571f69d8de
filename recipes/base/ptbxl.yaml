# The 12-lead board's protocol: the same task, budget and augmentation for every architecture.
task: ptbxl
task_args: {labels: all}
splits: [test, val]
leads: 12
spec: {windows: 8}
train:
  steps: 4000
  batch_size: 64
  resample: 0
  prior_bias: true
  augment: {crop: true, gain: 1.2, shift: 0.012, slide: 0.1, hide_leads: 0.05}
