extends: ../base/ptbxl_benchmark.yaml
model: inception1d
