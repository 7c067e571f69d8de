# A model that is built for twelve leads, on the common board.
extends: [cpu.yaml, common.yaml]
leads: 1
