extends: ../../base/cpu.yaml
task: [rp_stage2, rp_stage2_paper, rp_stage2_six, rp_stage2_six_paper]
model: rp_alexnet_stage2
args: {width: 0.125, image_size: 131, batch_norm: true, threshold: null}
train: {steps: 1500, optimizer: {lr: 1e-3}}
