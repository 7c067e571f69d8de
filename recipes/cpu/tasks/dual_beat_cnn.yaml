extends: ../../base/cpu.yaml
task: zhai_beats_paper
model: dual_beat_cnn
args: {width: 0.16, image_size: 55}
sweep:
  - {}
  - {variant: longer, task: zhai_beats_paper, train: {steps: 6000}}
