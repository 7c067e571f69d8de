# The ranking at full size: every architecture as `zoo.create` builds it, on the common board's terms.
# A row takes the rate of its best trial in leaderboard_trials.yaml. One whose trials have not run has 4e-4 until then.
extends: ../base/common_paper.yaml
sweep:
  - {model: beat_context, train: {optimizer: {lr: 2e-3}, run_length: 8}}
  - {model: cnn11_2s, train: {optimizer: {lr: 2e-3}}}
  - {model: cnn11_5s, train: {optimizer: {lr: 4e-4}}}
  - {model: cnn_svm, train: {optimizer: {lr: 6e-3}, augment: {polarity: 0}}}  # an envelope has no polarity
  - {model: cwt_cnn, train: {optimizer: {lr: 4e-4}}}
  - {model: densenet_focal, train: {optimizer: {lr: 4e-4}, loss: {name: focal}}}
  - {model: dual_beat_cnn, train: {optimizer: {lr: 4e-4}}}
  - {model: fdresnet, train: {optimizer: {lr: 2e-3}}}
  - {model: fusion_signal_meta, train: {optimizer: {lr: 4e-4}}}
  - {model: fusion_transformer, train: {optimizer: {lr: 4e-4}}}
  - {model: glcm_cnn, train: {optimizer: {lr: 4e-4}}}
  - {model: kachuee_cnn, train: {optimizer: {lr: 2e-3}}}
  - {model: light_cnn, train: {optimizer: {lr: 4e-4}}}
  - {model: mlp, train: {optimizer: {lr: 6e-3}}}
  - {model: ms_cnn, train: {optimizer: {lr: 4e-4}}}
  - {model: msresnet, train: {optimizer: {lr: 4e-4}}}
  - {model: paf_cnn, train: {optimizer: {lr: 6e-3}}}
  - {model: pwvd_cnn, train: {optimizer: {lr: 4e-4}}}
  - {model: resnet1d_blstm, train: {optimizer: {lr: 4e-4}}}
  - {model: rp_alexnet_stage2, train: {optimizer: {lr: 4e-4}}}
  - {model: rp_vgg16_stage2, train: {optimizer: {lr: 4e-4}}}
  - {model: rp_vgg19_stage2, train: {optimizer: {lr: 4e-4}}}
  - {model: rr_fwave_cnn, train: {optimizer: {lr: 6e-3}}}
  - {model: spectrogram_cnn, train: {optimizer: {lr: 4e-4}}}
  - {model: stft_cnn, train: {optimizer: {lr: 4e-4}}}
  - {model: stft_resnet_blstm, train: {optimizer: {lr: 4e-4}}}
  - {model: strip_net, train: {optimizer: {lr: 6e-3}}}
  # A mean over ten pieces cannot tell which of them holds the labelled beat, so these two read one piece around it.
  - {model: resnet1d, args: {piece_seconds: 2}, spec: {before: 1.25, after: 0.75}, train: {optimizer: {lr: 1e-4}}}
  - {model: stft_resnet, args: {piece_seconds: 2}, spec: {before: 1.25, after: 0.75}, train: {optimizer: {lr: 1e-4}}}
  # The standard baselines and lead_net, given one lead
  - {model: inception1d, leads: 1, train: {optimizer: {lr: 4e-4}}}
  - {model: lead_net, leads: 1, train: {optimizer: {lr: 4e-4}}}
  - {model: patch_transformer, leads: 1, train: {optimizer: {lr: 4e-4}}}
  - {model: ribeiro_resnet, leads: 1, train: {optimizer: {lr: 4e-4}}}
  - {model: s4, leads: 1, train: {optimizer: {lr: 4e-4}}}
  - {model: xresnet1d101, leads: 1, train: {optimizer: {lr: 4e-4}}}
