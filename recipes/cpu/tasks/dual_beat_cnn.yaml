extends: ../../base/cpu.yaml
task: zhai_beats_paper
model: dual_beat_cnn
args: {width: 0.16, image_size: 55}
