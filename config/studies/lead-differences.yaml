# Su and Wu (2017) on their ten hard records of set A: a difference of two leads in place of one.
#   fecg run challenge-2013/a{27,32,43,50,59,60,63,64,68,75}.hea --config lead-differences --out results
format_version: 1
tables: [lead-differences]
read:
  # The four leads to compare with, and the three pairs that the paper takes.
  leads: [abdominal, AECG1-AECG2, AECG1-AECG3, AECG2-AECG3]
fusion:
  enabled: false  # the table compares single signals
