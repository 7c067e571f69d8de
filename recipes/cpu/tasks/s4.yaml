extends: [../../base/cpu.yaml, ../../base/ptbxl.yaml]
model: s4
args: {width: 0.125}
