extends: ../base/cpu.yaml
task: mitbih_aami
model: rp_vgg16_stage2
args: {width: 0.0625, image_size: 64, batch_norm: true, threshold: null}
train: {optimizer: {lr: 0.001}}
