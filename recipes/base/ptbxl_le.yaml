# Le's networks on twelve leads. The signal stays in mV, since several statements rest on amplitudes.
extends: ptbxl_family.yaml
args: {blocks: 2}
spec: {before: 1.5, after: 1.5, normalize: none}
