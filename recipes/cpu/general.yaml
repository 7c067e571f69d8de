# Pretraining for the papers' architectures, at their leaderboard sizes. Each step count is meant to take 10 to 20
# minutes of one core. Varying what a model cannot see only blurs its targets: most images hide polarity, and
# dual_beat_cnn's and glcm_cnn's also hide the rate. cnn_svm reads an envelope, which can be neither inverted nor mixed.
sweep:
  - {extends: [cnn11_2s.yaml, ../base/pretrain.yaml], train: {steps: 47700, optimizer: {lr: 0.002}}}
  - {extends: [cnn11_5s.yaml, ../base/pretrain.yaml], train: {steps: 29300, optimizer: {lr: 0.002}}}
  - {extends: [cnn_svm.yaml, ../base/pretrain.yaml], train: {steps: 32500, optimizer: {lr: 0.002}, pretrain: {mix_leads: 0}, augment: {polarity: 0}}}
  - {extends: [cwt_cnn.yaml, ../base/pretrain.yaml], train: {steps: 24000, optimizer: {lr: 0.002}}}
  - {extends: [densenet_focal.yaml, ../base/pretrain.yaml], train: {steps: 17000, optimizer: {lr: 0.003}}}
  - {extends: [dual_beat_cnn.yaml, ../base/pretrain.yaml], train: {steps: 19200, optimizer: {lr: 0.002}, pretrain: {without_dropout: true, view_factor: 1}, augment: {polarity: 0, rate: 1}}}
  - {extends: [fdresnet.yaml, ../base/pretrain.yaml], train: {steps: 24300, optimizer: {lr: 0.002}, pretrain: {without_dropout: true}}}
  - {extends: [fusion_signal_meta.yaml, ../base/pretrain.yaml], train: {steps: 27600, optimizer: {lr: 0.002}, pretrain: {without_dropout: true}}}
  - {extends: [fusion_transformer.yaml, ../base/pretrain.yaml], train: {steps: 14100, optimizer: {lr: 0.002}, pretrain: {without_dropout: true}}}
  - {extends: [glcm_cnn.yaml, ../base/pretrain.yaml], train: {steps: 32000, optimizer: {lr: 0.003}, pretrain: {without_dropout: true}, augment: {polarity: 0, rate: 1}}}
  - {extends: [kachuee_cnn.yaml, ../base/pretrain.yaml], train: {steps: 24500, optimizer: {lr: 0.002}}}
  - {extends: [light_cnn.yaml, ../base/pretrain.yaml], train: {steps: 22000, optimizer: {lr: 0.002}}}
  - {extends: [mlp.yaml, ../base/pretrain.yaml], train: {steps: 33500, optimizer: {lr: 0.003}}}
  - {extends: [ms_cnn.yaml, ../base/pretrain.yaml], train: {steps: 24100, optimizer: {lr: 0.001}}}
  - {extends: [msresnet.yaml, ../base/pretrain.yaml], train: {steps: 14500, optimizer: {lr: 0.002}, pretrain: {without_dropout: true}}}
  - {extends: [paf_cnn.yaml, ../base/pretrain.yaml], train: {steps: 53900, optimizer: {lr: 0.002}}}
  - {extends: [pwvd_cnn.yaml, ../base/pretrain.yaml], train: {steps: 24800, optimizer: {lr: 0.002}, augment: {polarity: 0}}}
  - {extends: [resnet1d.yaml, ../base/pretrain.yaml], train: {steps: 21000, optimizer: {lr: 0.002}}}
  - {extends: [resnet1d_blstm.yaml, ../base/pretrain.yaml], train: {steps: 25000, optimizer: {lr: 0.002}}}
  - {extends: [rp_alexnet_stage2.yaml, ../base/pretrain.yaml], train: {steps: 9500, optimizer: {lr: 0.001}}}
  - {extends: [rp_vgg16_stage2.yaml, ../base/pretrain.yaml], train: {steps: 9000, optimizer: {lr: 0.001}, pretrain: {without_dropout: true}, augment: {polarity: 0}}}
  - {extends: [rp_vgg19_stage2.yaml, ../base/pretrain.yaml], train: {steps: 15400, optimizer: {lr: 0.001}, pretrain: {without_dropout: true}, augment: {polarity: 0}}}
  - {extends: [rr_fwave_cnn.yaml, ../base/pretrain.yaml], train: {steps: 36100, optimizer: {lr: 0.002}, pretrain: {without_dropout: true}, augment: {polarity: 0}}}
  - {extends: [spectrogram_cnn.yaml, ../base/pretrain.yaml], train: {steps: 17700, optimizer: {lr: 0.002}, pretrain: {without_dropout: true}, augment: {polarity: 0}}}
  - {extends: [stft_cnn.yaml, ../base/pretrain.yaml], train: {steps: 19000, optimizer: {lr: 0.002}}}
  - {extends: [stft_resnet.yaml, ../base/pretrain.yaml], train: {steps: 28700, optimizer: {lr: 0.002}, augment: {polarity: 0}}}
  - {extends: [stft_resnet_blstm.yaml, ../base/pretrain.yaml], train: {steps: 22700, optimizer: {lr: 0.002}, augment: {polarity: 0}}}
