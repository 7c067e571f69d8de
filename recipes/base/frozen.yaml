# The settings of `zoo finetune --freeze`.
extends: transfer.yaml
stages:
  - probe: true
