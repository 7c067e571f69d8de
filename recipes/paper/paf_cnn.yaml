# SGD with weight decay, k = 2 and the 37 hidden units are the paper's. So are the SVMs' settings, reading its τ as
# the cost C; gamma is 1 / (2 δ²) for its δ of 2.85.
extends: ../base/gpu.yaml
task: paf_screening_paper
model: paf_cnn
variant: paper
train: {optimizer: {name: sgd, lr: 1e-2, momentum: 0.9, weight_decay: 1e-4}}
sweep:
  - {}
  - {variant: paper-knn, head: knn}
  - {variant: paper-svm_linear, head: {name: svm_linear, c: 25}}
  - {variant: paper-svm_rbf, head: {name: svm_rbf, c: 11, gamma: 0.0616}}
  - {variant: paper-mlp, head: mlp}
