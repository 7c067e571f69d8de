extends: ../base/cpu.yaml
task: mitbih_aami
model: dual_beat_cnn
args: {width: 0.16, image_size: 55}
train: {optimizer: {lr: 0.0007}}
