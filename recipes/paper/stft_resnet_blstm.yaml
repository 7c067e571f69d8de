extends: ../base/le_paper.yaml
model: stft_resnet_blstm
