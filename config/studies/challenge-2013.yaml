# Su and Wu (2017) on set A of the PhysioNet/CinC Challenge 2013: statistics of the best lead,
# and the error of the heart rate against F1. The paper preset takes the paper's K = 10 on these
# one-minute records by itself.
#   fecg run challenge-2013 --config challenge-2013 --out results
format_version: 1
tables: [challenge-2013, challenge-2013-rate]
