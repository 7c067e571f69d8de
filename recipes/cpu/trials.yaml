# The short trials that chose each leaderboard row's size, window and learning rate. No test patient takes part.
extends: ../base/cpu.yaml
task: mitbih_aami_dev
fold: 0
splits: [test]
train: {steps: 400}
sweep:
  - {model: mlp, variant: a}
  - {model: mlp, variant: b, train: {optimizer: {lr: 5e-4}}}
  - {model: resnet1d, variant: a, args: {blocks: 2, piece_seconds: 2}, spec: {fs: 64, before: 1.25, after: 0.75}}
  - {model: resnet1d, variant: b, args: {blocks: 2}, spec: {fs: 128, before: 0.4, after: 0.6}}
  - {model: rp_alexnet_stage2, variant: a, args: {width: 0.125, image_size: 131, batch_norm: true}, train: {optimizer: {lr: 1e-3}}}
  - {model: rp_alexnet_stage2, variant: b, args: {width: 0.125, image_size: 131, batch_norm: true, threshold: null}, train: {optimizer: {lr: 1e-3}}}
  - {model: fusion_transformer, variant: a, args: {width: 0.5, blocks: 1, layers: 2}, spec: {fs: 90, before: 1.5, after: 1.5}}
  - {model: fusion_transformer, variant: b, args: {width: 0.5, blocks: 1, layers: 2, piece_seconds: 0.5}, spec: {fs: 120, before: 1.25, after: 0.75}}
  - {model: rp_vgg16_stage2, variant: a, args: {width: 0.125, image_size: 32, batch_norm: true, threshold: null}, train: {optimizer: {lr: 1e-3}}}
  - {model: rp_vgg16_stage2, variant: b, args: {width: 0.0625, image_size: 64, batch_norm: true, threshold: null}, train: {optimizer: {lr: 1e-3}}}
  - {model: rp_vgg19_stage2, variant: a, args: {width: 0.125, image_size: 32, batch_norm: true, threshold: null}, train: {optimizer: {lr: 1e-3}}}
  - {model: rp_vgg19_stage2, variant: b, args: {width: 0.0625, image_size: 64, batch_norm: true, threshold: null}, train: {optimizer: {lr: 1e-3}}}
  - {model: [cnn11_2s, cnn11_5s, kachuee_cnn], variant: a}
  - {model: [cnn11_2s, cnn11_5s], variant: b, train: {optimizer: {lr: 6e-3}}}
  - {model: kachuee_cnn, variant: b, args: {batch_norm: true}}
  - {model: [resnet1d_blstm, stft_resnet_blstm], variant: a, args: {blocks: 1}, spec: {fs: 90, before: 1.5, after: 1.5}}
  - {model: [resnet1d_blstm, stft_resnet_blstm], variant: b, args: {blocks: 1, piece_seconds: 0.5}, spec: {fs: 120, before: 1.25, after: 0.75}}
  - {model: stft_resnet, variant: a, args: {blocks: 1, piece_seconds: 2}, spec: {fs: 120, before: 1.25, after: 0.75}}
  - {model: stft_resnet, variant: b, args: {blocks: 2}, spec: {fs: 120, before: 0.5, after: 0.6}}
  - {model: fusion_signal_meta, variant: a, args: {width: 0.5, blocks: 1, layers: 2}, spec: {fs: 90, before: 1.5, after: 1.5}}
  - {model: fusion_signal_meta, variant: b, args: {width: 0.5, blocks: 1, layers: 2, piece_seconds: 0.5}, spec: {fs: 120, before: 1.25, after: 0.75}}
  - {model: stft_cnn, variant: a, args: {width: 0.25, image_size: [16, 32], window_seconds: 0.25, hop_seconds: 0.008, dropout: 0}, spec: {before: 1.25, after: 0.75}}
  - {model: stft_cnn, variant: b, args: {width: 0.125, image_size: [16, 64], window_seconds: 0.25, hop_seconds: 0.008, dropout: 0}, spec: {before: 2, after: 1.5}}
  - {model: cwt_cnn, variant: a, args: {width: 0.25, image_size: [16, 32], scales: 32, dropout: 0}, spec: {before: 1.25, after: 0.75}}
  - {model: cwt_cnn, variant: b, args: {width: 0.125, image_size: [16, 64], scales: 32, dropout: 0}, spec: {before: 2, after: 1.5}}
  - {model: pwvd_cnn, variant: a, args: {width: 0.25, image_size: [16, 32], window: 31, dropout: 0}, spec: {before: 1.25, after: 0.75}}
  - {model: pwvd_cnn, variant: b, args: {width: 0.125, image_size: [16, 64], window: 31, dropout: 0}, spec: {before: 1.25, after: 0.75}}
  - {model: [light_cnn, paf_cnn], variant: a, spec: {before: 1.25, after: 0.75}}
  - {model: light_cnn, variant: b, spec: {before: 2, after: 1.5}}
  - {model: paf_cnn, variant: b, args: {pool: 16}, spec: {before: 1.25, after: 0.75}}
  - {model: rr_fwave_cnn, variant: a}
  - {model: rr_fwave_cnn, variant: b, spec: {before: 3, after: 2}}
  - {model: fdresnet, variant: a, args: {width: 0.5}, spec: {before: 1.25, after: 0.75}}
  - {model: fdresnet, variant: b, args: {width: 0.5, band: wp3.1}, spec: {before: 2, after: 1.25}}
  - {model: msresnet, variant: a, args: {width: 0.25}, spec: {before: 1.25, after: 0.75}}
  - {model: msresnet, variant: b, args: {width: 0.25}, spec: {before: 2, after: 1.25}}
  - {model: cnn_svm, variant: a, spec: {before: 1.25, after: 0.75}}
  - {model: cnn_svm, variant: b, spec: {before: 2, after: 1.5}}
  - {model: ms_cnn, variant: a, args: {width: 0.125}, spec: {before: 1.25, after: 0.75}, train: {optimizer: {lr: 1e-3}}}
  - {model: ms_cnn, variant: b, args: {width: 0.125, batch_norm: true}, spec: {before: 1.25, after: 0.75}}
  - {model: dual_beat_cnn, variant: a, args: {width: 0.16, image_size: 55}}
  - {model: dual_beat_cnn, variant: b, args: {width: 0.16, image_size: 55}, train: {optimizer: {lr: 7e-4}}}
  - {model: densenet_focal, variant: a, args: {width: 0.34, depth: 1, generator_width: 0.125}, train: {loss: {name: focal}}}
  - {model: densenet_focal, variant: b, args: {width: 0.34, depth: 1, generator_width: 0.125}, train: {loss: {name: focal}, optimizer: {lr: 6e-3}}}
  - {model: spectrogram_cnn, variant: a, args: {width: 0.125, image_size: 48, window: 32}, spec: {fs: 120, before: 1.25, after: 0.75}}
  - {model: spectrogram_cnn, variant: b, args: {width: 0.125, image_size: 48, window: 32}, spec: {fs: 120, before: 2, after: 1.5}}
  - {model: glcm_cnn, variant: a, args: {width: 0.5, levels: 24, offsets: [3, 6, 9, 12, 15, 18, 21, 24, 27, 30, 33, 36]}}
  - {model: glcm_cnn, variant: b, args: {width: 0.5, levels: 24, offsets: [3, 6, 9, 12, 15, 18, 21, 24, 27, 30, 33, 36]}, train: {optimizer: {lr: 5e-4}}}
  # Models of twelve leads, for the common board
  - {model: [xresnet1d101, inception1d], variant: a, leads: 1, args: {width: 0.25}}
  - {model: [xresnet1d101, inception1d], variant: b, leads: 1, args: {width: 0.25}, spec: {before: 1.25, after: 0.75}}
  - {model: s4, variant: a, leads: 1, args: {width: 0.0625, dropout: 0}}
  - {model: s4, variant: b, leads: 1, args: {width: 0.0625, dropout: 0}, spec: {fs: 64, before: 1.25, after: 0.75}}
  - {model: patch_transformer, variant: a, leads: 1, args: {width: 0.25, layers: 3}}
  - {model: patch_transformer, variant: b, leads: 1, args: {width: 0.25, layers: 3}, spec: {before: 1.25, after: 0.75}}
  - {model: ribeiro_resnet, variant: a, leads: 1, args: {width: 0.125}, spec: {fs: 100, before: 2.56, after: 2.56}}
  - {model: ribeiro_resnet, variant: b, leads: 1, args: {width: 0.125}, spec: {fs: 128, before: 1.25, after: 0.75}}
  - {model: lead_net, variant: a, leads: 1, args: {width: 0.5}, spec: {before: 3, after: 2}}
  - {model: lead_net, variant: b, leads: 1, args: {width: 0.5}, spec: {before: 1.5, after: 1}}
