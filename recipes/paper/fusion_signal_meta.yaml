extends: ../base/le_paper.yaml
model: fusion_signal_meta
