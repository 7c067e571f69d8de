# timm's ResNet-18 on a small spectrogram. On a processor without bfloat16, train.precision=32 is quicker.
extends: ../base/cpu.yaml
task: mitbih_aami
model: custom
variant: resnet18
args:
  encoder: {name: timm/resnet18.a1_in1k}
  transform: {name: stft, window: 32, hop: 2, fft_size: 64, log: true, size: [32, 64]}
spec: {before: 1.25, after: 0.75}
train: {optimizer: {clip: null}, precision: bf16-mixed}  # clipping would rule out the quick, fused optimiser
