# cnn11_2s.yaml's ten folds, with all sinus rhythm from one record. paper/cnn11_5s.yaml has the same reading for 5 s.
extends: ../../base/cpu.yaml
task: acharya_2s_paper
task_args: {sinus_record: 100}
fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
model: cnn11_2s
variant: one_sinus_record
train: {steps: 3000, augment: {shift: 0, polarity: 0.5, rate: 1}}
