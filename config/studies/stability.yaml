# The paper's claims that its results are stable for K from 20 to 60 and for λ from 20 to 50.
#   fecg run set-a --config stability --out stability
format_version: 1
preset: paper
sweep:
  maternal.waveform.neighbours+fetal.waveform.neighbours: [20, 30, 40, 50, 60]
  maternal.beats.tightness+fetal.beats.tightness: [20, 30, 40, 50]
cache:
  keep: [quality]
