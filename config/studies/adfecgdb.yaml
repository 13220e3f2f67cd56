# Su and Wu (2017) on adfecgdb: F1, MAE, PPV and SE for each record and lead.
#   fecg run adfecgdb --config adfecgdb --out results
format_version: 1
tables: [adfecgdb]
