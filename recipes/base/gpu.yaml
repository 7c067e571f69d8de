# Shared by every paper-size recipe: all GPUs of the node, in mixed precision.
# Where a paper gives no setting, the ones here apply.
format: 1
train:
  epochs: 50
  batch_size: 128
  optimizer: {name: adam, lr: 1e-3}
  precision: auto
machine: {device: auto, devices: auto, checkpoint_seconds: 300, wants_gpu: true}
