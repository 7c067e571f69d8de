extends: ../../base/cpu.yaml
model: rp_vgg19_stage1
args: {width: 0.125, image_size: 32, batch_norm: true, threshold: null}
train: {steps: 1500, optimizer: {lr: 1e-3}, augment: {shift: 0.5, rate: 1.15}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: rp_stage1
  - {task: rp_stage1_paper, variant: three_way, task_args: {three_way: true}, train: {augment: {shift: 0, rate: 1}}}
