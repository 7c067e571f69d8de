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
  - {extends: ../base/transfer.yaml, variant: tuned, sweep: &seeded [
      {model: strip_net, init: strip_net.general, seed: [0, 1, 2]}, *light, *resnet, *alexnet]}
  - {extends: ../base/scratch.yaml, variant: scratch, sweep: *seeded}
