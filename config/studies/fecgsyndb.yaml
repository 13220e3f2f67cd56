# Su and Wu (2017) on fecgsyndb: F1, MAE and waveform correlation by case and noise level.
#   fecg run fecgsyndb --config fecgsyndb --out results
format_version: 1
tables: [fecgsyndb]
# The paper lengthens the window on these recordings, since their noise reaches 0 dB.
maternal:
  tfr: {window_s: 10}
fetal:
  tfr: {window_s: 10}
# All stages, waveforms and pages of the 1,750 recordings would take hundreds of gigabytes.
# To look at a few records, run them with --set cache.keep=all --set report.records=true.
cache:
  keep: [quality]
exports:
  waveforms: false
report:
  records: false
