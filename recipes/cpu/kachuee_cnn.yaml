extends: ../base/cpu.yaml
task: mitbih_aami
model: kachuee_cnn
args: {batch_norm: true}
