extends: ../base/cpu.yaml
task: mitbih_aami
model: rr_fwave_cnn
