extends: ../../base/cpu.yaml
task: rahhal_beats
model: densenet_focal
args: {width: 0.34, depth: 1, generator_width: 0.125}
train: {resample: 0}
sweep:
  - {task: [rahhal_beats, rahhal_beats_paper], train: {loss: {name: focal}}}
  - variant: plain
  - {variant: resampled, train: {resample: 1}}
