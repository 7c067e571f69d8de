extends: ../base/cpu.yaml
task: mitbih_aami
model: stft_resnet
args: {blocks: 1, piece_seconds: 2}
spec: {fs: 120, before: 1.25, after: 0.75}
