extends: ../base/cpu.yaml
task: mitbih_aami
model: cnn_svm
spec: {before: 1.25, after: 0.75}
