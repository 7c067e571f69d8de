extends: ../base/le_paper.yaml
model: resnet1d
