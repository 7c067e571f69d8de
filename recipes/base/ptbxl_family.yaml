# A paper's one-lead model on the 12-lead board: its leads are stacked as channels, at PTB-XL's own rate.
extends: [cpu.yaml, ptbxl.yaml]
args: {stack: true}
spec: {fs: 100}
