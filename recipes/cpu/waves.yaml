# The leaderboard's table of the networks that mark waves.
extends: ../base/waves.yaml
model: [wave_net, unet1d]
fold: [0, 1, 2, 3, 4]
