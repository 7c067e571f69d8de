extends: ../base/cpu.yaml
task: mitbih_aami
model: stft_cnn
args: {width: 0.25, image_size: [16, 32], window_seconds: 0.25, hop_seconds: 0.008, dropout: 0}
spec: {before: 1.25, after: 0.75}
