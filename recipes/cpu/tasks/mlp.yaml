extends: ../../base/cpu.yaml
task: [kumar_beats, kumar_beats_paper]
model: mlp
train: {steps: 8000, batch_size: 128, resample: 0.2, augment: {gain: 1, shift: 0}}
