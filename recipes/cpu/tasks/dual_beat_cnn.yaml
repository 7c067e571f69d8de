extends: ../../base/cpu.yaml
task: zhai_beats_paper
model: dual_beat_cnn
args: {width: 0.16, image_size: 55}
sweep:
  - {}
  - {variant: longer, task: zhai_beats_paper, train: {steps: 6000}}
  - variant: per_patient
    train: {steps: 500}
    grid:
      task_args.record: [200, 201, 202, 203, 205, 207, 208, 209, 210, 212, 213, 214,
                         215, 219, 220, 221, 222, 223, 228, 230, 231, 232, 233, 234]
