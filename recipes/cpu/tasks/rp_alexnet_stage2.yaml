extends: ../../base/cpu.yaml
model: rp_alexnet_stage2
args: {width: 0.125, image_size: 131, batch_norm: true, threshold: null}
train: {steps: 1500, optimizer: {lr: 1e-3}}
sweep:
  - task: [rp_stage2, rp_stage2_paper, rp_stage2_six, rp_stage2_six_paper]
  - {task: rp_stage2_paper, variant: three_way, task_args: {three_way: true}}
  - {task: rp_stage2_paper, fold: [0, 1, 2, 3, 4], task_args: {reserve: true}}
