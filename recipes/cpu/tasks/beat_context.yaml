extends: ../beat_context.yaml
task: mitbih_aami_plus
