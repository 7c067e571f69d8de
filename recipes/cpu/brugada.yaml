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
  - {extends: ../base/scratch.yaml, variant: scratch, sweep: *models}
