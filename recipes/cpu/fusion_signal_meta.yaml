extends: ../base/cpu.yaml
task: mitbih_aami
model: fusion_signal_meta
args: {width: 0.5, blocks: 1, layers: 2}
spec: {fs: 90, before: 1.5, after: 1.5}
