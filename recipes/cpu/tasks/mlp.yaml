extends: ../../base/cpu.yaml
task: [kumar_beats, kumar_beats_paper]
model: mlp
train: {steps: 8000, batch_size: 128, resample: 0.2, augment: {gain: 1, shift: 0}}
sweep:
  - {}
  # The paper's two comparisons, over a fifth of its epochs.
  - task: kumar_beats_paper
    variant: short
    train: {steps: null, epochs: 10, batch_size: 512}
    grid: {args.initialiser: [identity, glorot_uniform, glorot_normal, orthogonal, random_uniform]}
  - task: kumar_beats_paper
    variant: short
    train: {steps: null, epochs: 10}
    grid: {train.batch_size: [32, 128, 512, 2048]}
