from snakemake.exceptions import WorkflowError

from majorant.errors import InputError
from majorant.study.locations import workflow_root
from majorant.study.plan import Plan, constant

try:
    plan = Plan(config)
except InputError as error:
    raise WorkflowError(str(error)) from None

# What the default target makes. Later rule files add to it.
FINAL_FILES = plan.tables(*plan.studies())
