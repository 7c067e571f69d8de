extends: ../../base/cpu.yaml
task: [le_beats, le_beats_paper]
model: resnet1d
args: {blocks: 1}
spec: {fs: 90}
train: {steps: 1000, batch_size: 32, augment: {shift: 0.5}}
