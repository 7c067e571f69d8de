# A linear head on frozen .general features, for PTB-XL's 71 statements. These rank apart from the 12-lead board.
extends: ../base/frozen.yaml
task: ptbxl
task_args: {labels: all}
variant: frozen
splits: [test, val]
leads: 12
machine: {device: cpu, threads: 1}
sweep:
  - {model: lead_net, init: lead_net.general}
  - {model: strip_net, init: strip_net.general}
