# What other encoders, and facts about the person, add to lead_net.general on fold 9. `python -m tools.fusion_study`
# runs these and writes their table. With no augmentation, a frozen branch gives the same features in every epoch.
extends: ../base/cpu.yaml
task: ptbxl
task_args: {labels: all}
splits: [val]
model: fusion
leads: 12
train:
  steps: 1200
  optimizer: {lr: 2e-3, weight_decay: 0.1}
  resample: 0
  prior_bias: true
  augment: {gain: 1, shift: 0}
sweep:
  - variant: lead_net
    head: &transformer {name: transformer, width: 128, layers: 2}
    args: {branches: [&lead_net {name: lead_net.general, frozen: true}]}
  - splits: [test, val]  # published as fusion.ptbxl
    head: *transformer
    args: &with_s4 {branches: [*lead_net, {name: s4.ptbxl, frozen: true}]}
  - variant: s4_blstm
    head: &blstm {name: blstm, width: 128}
    args: *with_s4
  - variant: spectrogram_transformer
    head: *transformer
    args: &with_spectrogram
      branches:
        - *lead_net
        - name: stft_cnn
          stack: true
          width: 0.25
          image_size: [16, 64]
          window_seconds: 0.25
          hop_seconds: 0.04
          batch_norm: true
          dropout: 0
          spec: {fs: 100, filters: [{kind: butterworth, low: 0.5, high: 40}]}
  - variant: spectrogram_blstm
    head: *blstm
    args: *with_spectrogram
  - variant: covariates
    task_args: {covariates: [age, sex, height, weight]}
    head: *transformer
    args: {branches: [*lead_net]}
