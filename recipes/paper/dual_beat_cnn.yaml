# One model for all patients, then as in the paper one for each.
extends: ../base/gpu.yaml
task: zhai_beats_paper
model: dual_beat_cnn
variant: paper
sweep:
  - {}
  - {variant: paper-r200, task_args: {record: 200}}
  - {variant: paper-r201, task_args: {record: 201}}
  - {variant: paper-r202, task_args: {record: 202}}
  - {variant: paper-r203, task_args: {record: 203}}
  - {variant: paper-r205, task_args: {record: 205}}
  - {variant: paper-r207, task_args: {record: 207}}
  - {variant: paper-r208, task_args: {record: 208}}
  - {variant: paper-r209, task_args: {record: 209}}
  - {variant: paper-r210, task_args: {record: 210}}
  - {variant: paper-r212, task_args: {record: 212}}
  - {variant: paper-r213, task_args: {record: 213}}
  - {variant: paper-r214, task_args: {record: 214}}
  - {variant: paper-r215, task_args: {record: 215}}
  - {variant: paper-r219, task_args: {record: 219}}
  - {variant: paper-r220, task_args: {record: 220}}
  - {variant: paper-r221, task_args: {record: 221}}
  - {variant: paper-r222, task_args: {record: 222}}
  - {variant: paper-r223, task_args: {record: 223}}
  - {variant: paper-r228, task_args: {record: 228}}
  - {variant: paper-r230, task_args: {record: 230}}
  - {variant: paper-r231, task_args: {record: 231}}
  - {variant: paper-r232, task_args: {record: 232}}
  - {variant: paper-r233, task_args: {record: 233}}
  - {variant: paper-r234, task_args: {record: 234}}
