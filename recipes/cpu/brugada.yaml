# The leaderboard's table for Brugada syndrome, with two learning rates for lead_net from scratch.
task: brugada
fold: [0, 1, 2, 3, 4]
leads: 12
machine: {device: cpu, threads: 1}
sweep:
  - {extends: ../base/frozen.yaml, variant: random, scratch: true, sweep: &models [
      {model: lead_net, init: lead_net.general},
      {model: strip_net, init: strip_net.general}]}
  - {extends: ../base/frozen.yaml, variant: frozen, sweep: *models}
  - {extends: ../base/transfer.yaml, variant: tuned, sweep: *models}
  - {extends: ../base/scratch.yaml, sweep: *models}
  - extends: ../base/scratch.yaml
    variant: scratch-slower
    model: lead_net
    init: lead_net.general
    train: {precision: bf16-mixed, optimizer: {lr: 1.5e-3}}  # slow on a processor without bfloat16
