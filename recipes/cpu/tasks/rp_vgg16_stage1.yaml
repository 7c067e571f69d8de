extends: ../../base/cpu.yaml
task: [rp_stage1, rp_stage1_paper]
model: rp_vgg16_stage1
args: {width: 0.125, image_size: 32, batch_norm: true, threshold: null}
train: {steps: 1500, optimizer: {lr: 1e-3}, augment: {shift: 0.5, rate: 1.15}}
