# What fusion adds on the 12-lead board. The row with every input is fusion_transformer's in ptbxl.yaml; these leave
# parts of it out, at its size and rate.
extends: ../base/ptbxl_le.yaml
seed: [0, 1, 2]
train: {optimizer: {lr: 2e-3}}
sweep:
  - {model: resnet1d_blstm, variant: signal}
  - {model: fusion_signal_meta, variant: signal, args: {layers: 2, metadata: false}}
  - {model: fusion_transformer, variant: spectrogram, args: {layers: 2, metadata: false}}
  - {model: fusion_signal_meta, variant: age_sex, args: {layers: 2}}
