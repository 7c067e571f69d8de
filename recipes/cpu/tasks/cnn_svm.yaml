extends: ../../base/cpu.yaml
model: cnn_svm
train: {steps: 1500, batch_size: 32, augment: {shift: 2, rate: 1.15}}
sweep:
  - task: cinc2017_af
  - {task: cinc2017_af_paper, fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}
  - {task: cinc2017_af_paper, fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], variant: svm_linear, head: svm_linear}
  - {task: cinc2017_af_paper, fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], variant: svm_poly, head: svm_poly}
