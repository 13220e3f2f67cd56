# The study behind the rules.
#
# Each rule's inputs and keys follow from fecg_steps/stages/graph.py, and its code is the module of
# its name in fecg_steps/stages/ or fecg_steps/study/jobs/. A path holds a hash of the job's
# parameters, its code and its inputs' keys, starting from the recording's content.

from fecg_steps.study.bridge import Study
from fecg_steps.study.layout import KEY_PATTERN

study = Study(workflow, config)


workdir: study.out


wildcard_constraints:
    key=KEY_PATTERN,
    record="[^/]+",
    nothing=".{0}",


onsuccess:
    study.finish(failed=False)


onerror:
    study.finish(failed=True)
