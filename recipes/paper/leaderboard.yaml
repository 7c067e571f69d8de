# The five papers' architectures at their papers' sizes, on one task. These rows rank apart from the CPU ones.
extends: ../base/gpu.yaml
task: mitbih_aami
variant: paper
train:
  epochs: 30
  optimizer: {name: adamw, weight_decay: 0.05, clip: 5}
  schedule: {name: cosine, warmup: 0.05}
  resample: 0.5
  augment: {gain: 1.3, shift: 0.02}
sweep:
  - model:
      - cnn11_2s
      - cnn11_5s
      - cnn_svm
      - cwt_cnn
      - dual_beat_cnn
      - fdresnet
      - fusion_signal_meta
      - fusion_transformer
      - glcm_cnn
      - kachuee_cnn
      - light_cnn
      - mlp
      - paf_cnn
      - pwvd_cnn
      - resnet1d_blstm
      - rr_fwave_cnn
      - spectrogram_cnn
      - stft_cnn
      - stft_resnet_blstm
  # A mean over ten pieces cannot tell which of them holds the labelled beat, so these two read one piece around it.
  - model: [resnet1d, stft_resnet]
    args: {piece_seconds: 2}
    spec: {before: 1.25, after: 0.75}
  - model: [ms_cnn, rp_alexnet_stage2, rp_vgg16_stage2, rp_vgg19_stage2]
    train: {optimizer: {lr: 1e-4}}
  - model: msresnet
    stages: [{part: branches.0}, {part: branches.1}, {part: branches.2}, {trainable: [encoder.join.*, head.*]}]
  - {model: densenet_focal, train: {loss: {name: focal}}}
