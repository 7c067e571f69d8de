extends: ../base/le_paper.yaml
model: fusion_transformer
sweep:
  - {}
  - {variant: paper-no_metadata, args: {metadata: false}}
