extends: ../../base/waves.yaml
model: unet1d
