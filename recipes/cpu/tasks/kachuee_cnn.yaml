extends: ../../base/cpu.yaml
task: [kumar_beats, kumar_beats_paper]
model: kachuee_cnn
train: {resample: 0.2, augment: {gain: 1, shift: 0}}
