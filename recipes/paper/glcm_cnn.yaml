# The survey gives no training settings.
extends: ../base/gpu.yaml
task: sun_beats_paper
model: glcm_cnn
variant: paper
