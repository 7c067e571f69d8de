# SGD with weight decay, k = 2 and the 37 hidden units are the paper's.
extends: ../base/gpu.yaml
task: paf_screening_paper
model: paf_cnn
train: {optimizer: {name: sgd, lr: 1e-2, momentum: 0.9, weight_decay: 1e-4}}
sweep:
  - {}
  - {variant: knn, head: knn}
  - {variant: svm_linear, head: svm_linear}
  - {variant: svm_rbf, head: svm_rbf}
  - {variant: mlp, head: mlp}
