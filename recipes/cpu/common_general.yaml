# One model of each family on the common board, from its pretrained weights. Those have seen the development people,
# so there are no trials: the head is fitted first, and then all layers train at a lower rate.
variant: general
train: {optimizer: {lr: 5e-4}}
stages: [{probe: true}, {}]
sweep:
  - {extends: [rp_alexnet_stage2.yaml, ../base/common.yaml], init: rp_alexnet_stage2.general}
  - {extends: [resnet1d.yaml, ../base/common.yaml], init: resnet1d.general}
  - {extends: [stft_cnn.yaml, ../base/common.yaml], init: stft_cnn.general}
  - {extends: [cwt_cnn.yaml, ../base/common.yaml], init: cwt_cnn.general}
  - {extends: [dual_beat_cnn.yaml, ../base/common.yaml], init: dual_beat_cnn.general}
  - {extends: [glcm_cnn.yaml, ../base/common.yaml], init: glcm_cnn.general}
  - {extends: [densenet_focal.yaml, ../base/common.yaml], init: densenet_focal.general}
  - {extends: [mlp.yaml, ../base/common.yaml], init: mlp.general}
  - {extends: [fusion_transformer.yaml, ../base/common.yaml], init: fusion_transformer.general}
