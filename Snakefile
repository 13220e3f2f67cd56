# Fetal ECG from abdominal recordings, after Su and Wu (2017). docs/workflow.md describes it.

import sys

# A checkout runs its own code, whatever else is installed.
sys.path.insert(0, workflow.basedir)


configfile: f"{workflow.basedir}/config/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/maternal.smk"
include: "workflow/rules/fetal.smk"
include: "workflow/rules/results.smk"


study.prefer_later_rules()


rule all:
    default_target: True
    input:
        "provenance.json",
