# The weights behind zoo.delineate. The second stage begins by labelling PTB-XL with the first one's model.
extends: ../../base/waves.yaml
task: ludb_waves_plus
model: wave_net
stages:
  - {}
  - {steps: 1800, waves: {self_training: 0.4}, optimizer: {lr: 1.5e-2}}
