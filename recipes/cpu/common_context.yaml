# One model of each family on the common board, with patient context.
variant: context
args: {context: true}
sweep:
  - extends: [rp_alexnet_stage2.yaml, ../base/common.yaml]
  - extends: [resnet1d.yaml, ../base/common.yaml]
  - extends: [stft_cnn.yaml, ../base/common.yaml]
  - extends: [cwt_cnn.yaml, ../base/common.yaml]
  - extends: [dual_beat_cnn.yaml, ../base/common.yaml]
  - extends: [glcm_cnn.yaml, ../base/common.yaml]
  - extends: [densenet_focal.yaml, ../base/common.yaml]
  - extends: [mlp.yaml, ../base/common.yaml]
  - extends: [fusion_transformer.yaml, ../base/common.yaml]
