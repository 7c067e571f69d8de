# What `zoo pretrain` adds on Brugada syndrome. Each fold pretrains on its own training people, and then fits a head.
extends: ../base/unlabelled.yaml
task: brugada
fold: [0, 1, 2, 3, 4]
leads: 12
model: lead_net
init: lead_net.general
machine: {device: cpu, threads: 1}
stages:
  - {}
  - {unlabelled: null, probe: true, resample: 0.3}
variant: pretrained
