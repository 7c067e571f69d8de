extends: ../../base/cpu.yaml
task: [rp_stage2, rp_stage2_paper]
model: rp_vgg16_stage2
args: {width: 0.125, image_size: 32, batch_norm: true, threshold: null}
train: {steps: 1500, optimizer: {lr: 1e-3}}
sweep:
  - {}
  - {variant: three_way, task: rp_stage2_paper, task_args: {three_way: true}}
