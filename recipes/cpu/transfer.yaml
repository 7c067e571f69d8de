# The leaderboard's transfer table. It scores PTB-XL's folds 9 and 10, so make no choice with it.
task: ptbxl_transfer
machine: {device: cpu, threads: 1}
grid:
  task_args.records: [100, 300, 1490]
sweep:
  - {extends: ../base/frozen.yaml, variant: random, scratch: true, sweep: &models [
      {model: strip_net, init: strip_net.general},
      {model: light_cnn, init: light_cnn.general},
      {model: resnet1d, init: resnet1d.general}]}
  - {extends: ../base/frozen.yaml, variant: frozen, sweep: *models}
  - {extends: ../base/transfer.yaml, variant: tuned, seed: [0, 1, 2], sweep: *models}
  - {extends: ../base/scratch.yaml, variant: scratch, seed: [0, 1, 2], sweep: *models}
  - {extends: ../base/frozen.yaml, variant: frozen-12_leads, model: strip_net, init: strip_net.general, leads: 12}
