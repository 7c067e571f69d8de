extends: ../base/cpu.yaml
task: mitbih_aami
model: stft_resnet_blstm
args: {blocks: 1}
spec: {fs: 90, before: 1.5, after: 1.5}
