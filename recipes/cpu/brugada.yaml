# The leaderboard's table for Brugada syndrome.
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
  - extends: ../base/scratch.yaml
    train: {precision: bf16-mixed}  # half the time, where the processor has it
    sweep:
      - {model: strip_net, init: strip_net.general}
      - model: lead_net
        init: lead_net.general
        sweep:
          - {variant: scratch}
          - {variant: scratch-slower, train: {optimizer: {lr: 1.5e-3}}}
          - {variant: scratch-shorter, train: {steps: 150}}
          - {variant: scratch-mild, train: {augment: {gain: 1.2, polarity: 0, rate: 1, slide: 0.1}}}
          - {variant: scratch-muon, train: {optimizer: {name: muon, weight_decay: 0.3}}}
