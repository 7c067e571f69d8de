extends: ../base/cpu.yaml
task: mitbih_aami
model: spectrogram_cnn
args: {width: 0.125, image_size: 48, window: 32}
spec: {fs: 120, before: 2, after: 1.5}
