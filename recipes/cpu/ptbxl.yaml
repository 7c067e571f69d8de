# The 12-lead board, from scratch, at the rate that ptbxl_trials.yaml chose.
sweep:
  # The standard baselines
  - {extends: tasks/inception1d.yaml, seed: [0, 1, 2]}
  - {extends: tasks/patch_transformer.yaml}
  - {extends: tasks/ribeiro_resnet.yaml, seed: [0, 1, 2]}
  - {extends: tasks/s4.yaml, seed: [0, 1, 2]}
  - {extends: tasks/xresnet1d101.yaml}
  # Ours. strip_net runs once for each lead, so it reads the baselines' short window.
  - extends: [../base/cpu.yaml, ../base/ptbxl.yaml]
    model: lead_net
    train: {optimizer: {lr: 6e-3}}
    seed: [0, 1, 2]
  - extends: [../base/cpu.yaml, ../base/ptbxl.yaml]
    model: strip_net
    spec: {before: 1.25, after: 1.25}
    train: {optimizer: {lr: 2e-3}}
    seed: [0, 1, 2]
  # One model of each family
  - extends: ../base/ptbxl_family.yaml
    model: cwt_cnn
    args: {width: 0.5, image_size: [16, 32], scales: 32, batch_norm: true, dropout: 0}
    spec: {before: 1.25, after: 1.25}
    train: {optimizer: {lr: 6e-3}}
  - extends: ../base/ptbxl_family.yaml
    model: densenet_focal
    args: {width: 1.34, depth: 1, generator_width: 0.0625}
    train: {optimizer: {lr: 2e-2}, loss: {name: focal}}
  - extends: ../base/ptbxl_family.yaml
    model: dual_beat_cnn
    args: {width: 0.4, image_size: 55}
    train: {optimizer: {lr: 6e-3}}
  - extends: ../base/ptbxl_le.yaml
    model: fusion_transformer
    args: {layers: 2}
    train: {optimizer: {lr: 2e-3}}
    seed: [0, 1, 2]  # for ptbxl_fusion.yaml
  - extends: ../base/ptbxl_family.yaml
    model: glcm_cnn
    args: {levels: 24, offsets: [1, 2, 4, 8]}
    spec: {before: 1.25, after: 1.25}
    train: {optimizer: {lr: 2e-3}}
  - extends: ../base/ptbxl_family.yaml
    model: mlp
    train: {optimizer: {lr: 6e-3}}
  - extends: ../base/ptbxl_le.yaml
    model: resnet1d
    args: {width: 2, blocks: 3, piece_seconds: 2.5}
    spec: {before: 1.25, after: 1.25}
    train: {optimizer: {lr: 2e-3}}
    seed: [0, 1, 2]
  - extends: ../base/ptbxl_family.yaml
    model: rp_alexnet_stage2
    args: {width: 0.25, image_size: 99, batch_norm: true, threshold: null}
    train: {optimizer: {lr: 2e-3}}
  - extends: ../base/ptbxl_family.yaml
    model: stft_cnn
    args: {width: 0.5, image_size: [16, 32], window_seconds: 0.25, hop_seconds: 0.04, batch_norm: true, dropout: 0}
    spec: {before: 1.25, after: 1.25}
    train: {optimizer: {lr: 2e-3}}
