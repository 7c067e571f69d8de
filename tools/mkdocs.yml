# Read by `python -m tools.site`. A page that is missing from `nav` fails the build.
site_name: ecg-zoo
docs_dir: pages
use_directory_urls: false
theme: readthedocs
validation:
  unrecognized_links: warn
  omitted_files: warn
markdown_extensions:
  - toc: {permalink: true}
nav:
  - Start:
      - Overview: README.md
      - docs/installing.md
      - docs/terms.md
  - Read an ECG:
      - docs/predict.md
      - docs/holter.md
      - docs/waves.md
      - docs/files.md
  - Train on your data:
      - docs/finetuning.md
      - docs/validation.md
      - docs/arrays.md
      - docs/covariates.md
      - docs/own-data.md
      - docs/embedding.md
      - docs/pretraining.md
      - docs/export.md
  - Pick a model:
      - leaderboard.md
      - docs/leaderboard/transfer.md
      - docs/leaderboard/context.md
      - docs/leaderboard/ds2.md
      - docs/leaderboard/fusion.md
      - docs/leaderboard/robustness.md
      - docs/leaderboard/waves.md
      - docs/leaderboard/few-patients.md
      - docs/leaderboard/papers.md
      - docs/leaderboard/settings.md
      - docs/lead-net.md
      - docs/beat-context.md
      - docs/baselines.md
      - docs/models.md
  - Compare your own model:
      - docs/adding-a-model.md
      - docs/own-ideas.md
      - docs/recipes.md
      - docs/tasks.md
      - docs/parts.md
      - docs/fusion.md
  - Reference:
      - docs/api.md
      - docs/formats.md
      - docs/performance.md
      - docs/citing.md
      - CHANGELOG.md
