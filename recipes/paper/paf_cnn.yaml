# SGD with weight decay, k = 2 and the 37 hidden units are the paper's.
extends: ../base/gpu.yaml
task: paf_screening_paper
model: paf_cnn
variant: paper
train: {optimizer: {name: sgd, lr: 1e-2, momentum: 0.9, weight_decay: 1e-4}}
sweep:
  - {}
  - {variant: paper-knn, head: knn}
  - {variant: paper-svm_linear, head: svm_linear}
  - {variant: paper-svm_rbf, head: svm_rbf}
  - {variant: paper-mlp, head: mlp}
