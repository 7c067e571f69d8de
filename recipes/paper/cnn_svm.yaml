# Adam and the three kernels are the paper's. Its data is private, so CinC 2017 stands in.
extends: ../base/gpu.yaml
task: cinc2017_af
model: cnn_svm
variant: paper
sweep:
  - {}
  - {variant: paper-svm_linear, head: svm_linear}
  - {variant: paper-svm_poly, head: svm_poly}
