# The leaderboard's transfer table. It scores PTB-XL's folds 9 and 10, so make no choice with it.
task: ptbxl_transfer
machine: {device: cpu, threads: 1}
grid:
  task_args.records: [100, 300, 1490]
sweep:
  - {extends: ../base/frozen.yaml, variant: random, scratch: true, sweep: &models [
      {model: strip_net, init: strip_net.general},
      &light {model: light_cnn, init: light_cnn.general},
      &resnet {model: resnet1d, init: resnet1d.general},
      &alexnet {model: rp_alexnet_stage2, init: rp_alexnet_stage2.general}]}
  - {extends: ../base/frozen.yaml, variant: frozen, sweep: *models}
  - {extends: ../base/frozen.yaml, variant: frozen-12_leads, model: strip_net, init: strip_net.general, leads: 12}
  - {extends: ../base/transfer.yaml, variant: tuned, sweep: *models}
  - {extends: ../base/scratch.yaml, variant: scratch, sweep: *models}
  # strip_net on two more draws of the training records. With all of them, only the seed can vary.
  - {task: ptbxl_transfer, model: strip_net, init: strip_net.general, seed: 1, grid: {task_args.records: [100, 300], task_args.draw: [1]}, sweep: &methods [
      {extends: ../base/frozen.yaml, variant: random, scratch: true},
      {extends: ../base/frozen.yaml, variant: frozen},
      {extends: ../base/frozen.yaml, variant: frozen-12_leads, leads: 12},
      {extends: ../base/transfer.yaml, variant: tuned},
      {extends: ../base/scratch.yaml, variant: scratch}]}
  - {task: ptbxl_transfer, model: strip_net, init: strip_net.general, seed: 2, grid: {task_args.records: [100, 300], task_args.draw: [2]}, sweep: *methods}
  - {extends: ../base/scratch.yaml, model: strip_net, init: strip_net.general, seed: [1, 2], grid: &all {task_args.records: [1490]}}
  # The other pretrained encoders, frozen and on every record.
  - {extends: ../base/frozen.yaml, variant: random, scratch: true, grid: *all, sweep: &others [
      {model: cnn11_2s, init: cnn11_2s.general},
      {model: cnn11_5s, init: cnn11_5s.general},
      {model: cnn_svm, init: cnn_svm.general},
      {model: cwt_cnn, init: cwt_cnn.general},
      {model: densenet_focal, init: densenet_focal.general},
      {model: dual_beat_cnn, init: dual_beat_cnn.general},
      {model: fdresnet, init: fdresnet.general},
      {model: fusion_signal_meta, init: fusion_signal_meta.general},
      {model: fusion_transformer, init: fusion_transformer.general},
      {model: glcm_cnn, init: glcm_cnn.general},
      {model: kachuee_cnn, init: kachuee_cnn.general},
      {model: mlp, init: mlp.general},
      {model: ms_cnn, init: ms_cnn.general},
      {model: msresnet, init: msresnet.general},
      {model: paf_cnn, init: paf_cnn.general},
      {model: pwvd_cnn, init: pwvd_cnn.general},
      {model: resnet1d_blstm, init: resnet1d_blstm.general},
      {model: rp_vgg16_stage2, init: rp_vgg16_stage2.general},
      {model: rp_vgg19_stage2, init: rp_vgg19_stage2.general},
      {model: rr_fwave_cnn, init: rr_fwave_cnn.general},
      {model: spectrogram_cnn, init: spectrogram_cnn.general},
      {model: stft_cnn, init: stft_cnn.general},
      {model: stft_resnet, init: stft_resnet.general},
      {model: stft_resnet_blstm, init: stft_resnet_blstm.general}]}
  - {extends: ../base/frozen.yaml, variant: frozen, grid: *all, sweep: *others}
