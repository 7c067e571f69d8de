# Shared by the baselines' paper recipes: all 71 statements, from one random window of each record in an epoch.
extends: gpu.yaml
task: ptbxl
task_args: {labels: all}
variant: paper
train: {augment: {crop: true}}
