extends: ../base/cpu.yaml
task: mitbih_aami
model: glcm_cnn
args: {width: 0.5, levels: 24, offsets: [3, 6, 9, 12, 15, 18, 21, 24, 27, 30, 33, 36]}
train: {optimizer: {lr: 0.0005}}
