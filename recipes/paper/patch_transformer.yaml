# The paper is about images, so these settings are ours.
extends: ../base/ptbxl_paper.yaml
model: patch_transformer
train:
  optimizer: {name: adamw, weight_decay: 0.1, clip: 1}
  schedule: {name: cosine, warmup: 0.1}
  augment: {gain: 1.2, rate: 1.1, hide_leads: 0.1}
