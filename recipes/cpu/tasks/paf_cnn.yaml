extends: ../../base/cpu.yaml
task: [paf_screening, paf_screening_paper]
model: paf_cnn
args: {width: 0.5}
train: {steps: 1500, batch_size: 32, augment: {shift: 10}}
sweep:
  - {}
  - {variant: knn, head: knn}
  - {variant: svm_linear, head: svm_linear}
  - {variant: svm_rbf, head: svm_rbf}
  - {variant: mlp, head: mlp}
