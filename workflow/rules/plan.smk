from pathlib import Path

from snakemake.exceptions import WorkflowError

from majorant.support.errors import InputError
from majorant.support.locations import make_python_safe_for_shells
from majorant.support.locations import workflow_root
from majorant.study.plan import Plan
from majorant.study.plan import constant

make_python_safe_for_shells()

try:
    plan = Plan(config)
except InputError as error:
    raise WorkflowError(str(error)) from None


onstart:
    # What a killed job was writing.
    for partial in Path("results").rglob(".*.partial"):
        partial.unlink(missing_ok=True)


# What the default target makes. Later rule files add to it.
FINAL_FILES = plan.tables(*plan.studies())
