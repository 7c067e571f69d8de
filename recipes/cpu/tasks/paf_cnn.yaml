# The SVMs' settings are the paper's; see paper/paf_cnn.yaml.
extends: ../../base/cpu.yaml
model: paf_cnn
args: {width: 0.5}
train: {steps: 1500, batch_size: 32, augment: {shift: 10}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: paf_screening
  - {task: paf_screening, variant: knn, head: knn}
  - {task: paf_screening, variant: svm_linear, head: {name: svm_linear, c: 25}}
  - {task: paf_screening, variant: svm_rbf, head: {name: svm_rbf, c: 11, gamma: 0.0616}}
  - {task: paf_screening, variant: mlp, head: mlp}
  - {task: paf_screening_paper, train: {augment: {shift: 0}}}
  - {task: paf_screening_paper, variant: knn, head: knn, train: {augment: {shift: 0}}}
  - {task: paf_screening_paper, variant: svm_linear, head: {name: svm_linear, c: 25}, train: {augment: {shift: 0}}}
  - task: paf_screening_paper
    variant: svm_rbf
    head: {name: svm_rbf, c: 11, gamma: 0.0616}
    train: {augment: {shift: 0}}
  - {task: paf_screening_paper, variant: mlp, head: mlp, train: {augment: {shift: 0}}}
