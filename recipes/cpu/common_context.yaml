# One model of each family on the common board, with patient context, at its rate in common.yaml.
variant: context
args: {context: true}
sweep:
  - {extends: [rp_alexnet_stage2.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [resnet1d.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [stft_cnn.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [cwt_cnn.yaml, ../base/common.yaml], train: {optimizer: {lr: 7e-4}}}
  - {extends: [dual_beat_cnn.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [glcm_cnn.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [densenet_focal.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [mlp.yaml, ../base/common.yaml], train: {optimizer: {lr: 6e-3}}}
  - {extends: [fusion_transformer.yaml, ../base/common.yaml], train: {optimizer: {lr: 6e-3}}}
