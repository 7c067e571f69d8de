# One model for all patients, then as in the paper one for each.
extends: ../base/gpu.yaml
task: zhai_beats_paper
model: dual_beat_cnn
sweep:
  - {}
  - {variant: r200, task_args: {record: 200}}
  - {variant: r201, task_args: {record: 201}}
  - {variant: r202, task_args: {record: 202}}
  - {variant: r203, task_args: {record: 203}}
  - {variant: r205, task_args: {record: 205}}
  - {variant: r207, task_args: {record: 207}}
  - {variant: r208, task_args: {record: 208}}
  - {variant: r209, task_args: {record: 209}}
  - {variant: r210, task_args: {record: 210}}
  - {variant: r212, task_args: {record: 212}}
  - {variant: r213, task_args: {record: 213}}
  - {variant: r214, task_args: {record: 214}}
  - {variant: r215, task_args: {record: 215}}
  - {variant: r219, task_args: {record: 219}}
  - {variant: r220, task_args: {record: 220}}
  - {variant: r221, task_args: {record: 221}}
  - {variant: r222, task_args: {record: 222}}
  - {variant: r223, task_args: {record: 223}}
  - {variant: r228, task_args: {record: 228}}
  - {variant: r230, task_args: {record: 230}}
  - {variant: r231, task_args: {record: 231}}
  - {variant: r232, task_args: {record: 232}}
  - {variant: r233, task_args: {record: 233}}
  - {variant: r234, task_args: {record: 234}}
