# The fecgsyndb study on this project's simulator, with its table labelled so.
#   fecg simulate --out simulated --subjects 3 --cases 0,1,2,3,4 --snr-db 0,3,6,9,12 --duration-s 300
#   fecg run simulated --config simulated --out results
format_version: 1
tables: [simulated]
maternal:
  tfr: {window_s: 10}
fetal:
  tfr: {window_s: 10}
