extends: ../base/ptbxl_benchmark.yaml
model: xresnet1d101
