# Adam, the ten folds and the three kernels are the paper's. Its data is private, so CinC 2017 stands in.
extends: ../base/gpu.yaml
task: cinc2017_af_paper
fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
model: cnn_svm
variant: paper
sweep:
  - {}
  - {variant: paper-svm_linear, head: svm_linear}
  - {variant: paper-svm_poly, head: svm_poly}
