extends: ../base/cpu.yaml
task: mitbih_aami
model: pwvd_cnn
args: {width: 0.25, image_size: [16, 32], window: 31, dropout: 0}
spec: {before: 1.25, after: 0.75}
