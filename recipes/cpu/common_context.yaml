# Patient context on the common board, at each model's rate in common.yaml: for the best four rows that read a plain
# window, spectrogram_cnn, and one model of each family. cnn11_5s, the quickest of the four to train, has three seeds.
variant: context
args: {context: true}
sweep:
  - {extends: ../base/common_one_lead.yaml, model: lead_net, args: {width: 0.5}, spec: {before: 3, after: 2}, train: {optimizer: {lr: 2e-3}}}
  - {extends: [../base/cpu.yaml, ../base/common.yaml], model: strip_net, spec: {before: 3, after: 2}, train: {optimizer: {lr: 2e-3}}}
  - {extends: [cnn11_5s.yaml, ../base/common.yaml], train: {optimizer: {lr: 6e-3}}, seed: [0, 1, 2]}
  - {extends: [msresnet.yaml, ../base/common.yaml], train: {optimizer: {lr: 6e-3}}}
  - {extends: [spectrogram_cnn.yaml, ../base/common.yaml], train: {optimizer: {lr: 6e-3}}}
  - {extends: [rp_alexnet_stage2.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [resnet1d.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [stft_cnn.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [cwt_cnn.yaml, ../base/common.yaml], train: {optimizer: {lr: 7e-4}}}
  - {extends: [dual_beat_cnn.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [glcm_cnn.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [densenet_focal.yaml, ../base/common.yaml], train: {optimizer: {lr: 2e-3}}}
  - {extends: [mlp.yaml, ../base/common.yaml], train: {optimizer: {lr: 6e-3}}}
  - {extends: [fusion_transformer.yaml, ../base/common.yaml], train: {optimizer: {lr: 6e-3}}}
