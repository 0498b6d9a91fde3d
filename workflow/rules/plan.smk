from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.settings.types import DeploymentMethod

from majorant.study.lock import record_owner
from majorant.study.plan import Plan
from majorant.study.plan import constant
from majorant.study.directives import Directives
from majorant.support.errors import InputError
from majorant.support.locations import make_python_safe_for_shells
from majorant.support.locations import workflow_root

make_python_safe_for_shells()

try:
    plan = Plan(config, DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method)
except InputError as error:
    raise WorkflowError(str(error)) from None


onstart:
    record_owner(Path())
    # What a killed job was writing.
    for partial in Path("results").rglob(".*.partial"):
        partial.unlink(missing_ok=True)


# What the default target makes. Later rule files add to it.
FINAL_FILES = plan.tables(*plan.studies())
