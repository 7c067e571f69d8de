# beat_context on its development folds, its ablations, and the best paper models on the same folds.
task: mitbih_aami_plus
fold: [0, 1, 2]
sweep:
  - extends: beat_context.yaml
  - {extends: beat_context.yaml, variant: unaligned, args: {align: false}}
  - {extends: beat_context.yaml, variant: convolutions, args: {convolutions: true}}
  - {extends: beat_context.yaml, variant: short_rhythm, spec: {rr: 4}}
  - {extends: beat_context.yaml, variant: no_af_strips, task_args: {af_strips: false}}
  - extends: light_cnn.yaml
  - extends: dual_beat_cnn.yaml
