extends: ../base/cpu.yaml
task: mitbih_aami
model: rp_vgg19_stage2
args: {width: 0.125, image_size: 32, batch_norm: true, threshold: null}
train: {optimizer: {lr: 0.001}}
