from snakemake.utils import min_version

min_version("9.27")

# A config given with --configfile stands alone, so that what it leaves out is not run.
if not workflow.overwrite_configfiles:

    configfile: "config/config.yaml"


include: "workflow/rules/plan.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/bound.smk"
include: "workflow/rules/replica.smk"
include: "workflow/rules/tables.smk"


if (workflow_root() / "workflow/rules/report.smk").is_file():

    include: "workflow/rules/report.smk"


include: "workflow/rules/check.smk"


rule paper:
    input:
        plan.tables(*plan.studies("paper")),
        plan.stamp("paper"),


rule tables:
    input:
        plan.tables(*plan.studies()),
        plan.stamp("tables"),


rule all:
    default_target: True
    input:
        FINAL_FILES,
        plan.stamp("all"),
