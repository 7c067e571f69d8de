# Age from twelve leads: lead_net.ptbxl_age.
extends: ../base/transfer.yaml
task: ptbxl_age
model: lead_net
init: lead_net.general
leads: 12
train: {steps: 600, validate_every: 200, optimizer: {lr: 5e-4}, augment: {gain: 1.05}}
stages:
  - {probe: true}
  - {keep: best, min_gain: 0}  # on fold 9
machine: {device: cpu, threads: 1}
