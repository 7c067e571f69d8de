extends: ../base/cpu.yaml
task: mitbih_aami
model: cnn11_5s
