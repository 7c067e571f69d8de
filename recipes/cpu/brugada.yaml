# The leaderboard's table for Brugada syndrome, with three trials of lead_net fine-tuned and three from scratch.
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
  - extends: ../base/transfer.yaml
    variant: tuned-strong
    model: lead_net
    init: lead_net.general
    train:
      steps: 350
      optimizer: {lr: 1.5e-3}
      augment: {gain: 1.5, polarity: 0.25, rate: 1.05, slide: 0.3}
  - extends: ../base/scratch.yaml  # as the best trial from scratch, but from the weights
    variant: tuned-new_head
    scratch: false
    model: lead_net
    init: lead_net.general
    train: {optimizer: {lr: 1.5e-3}}
  - extends: ../base/scratch.yaml
    train: {precision: bf16-mixed}  # the long runs; slow on a processor without it
    sweep:
      - {model: strip_net, init: strip_net.general}
      - model: lead_net
        init: lead_net.general
        sweep:
          - {variant: scratch}
          - {variant: scratch-slower, train: {optimizer: {lr: 1.5e-3}}}
          - {variant: scratch-muon, train: {optimizer: {name: muon, weight_decay: 0.3}}}
