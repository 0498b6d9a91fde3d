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
include: "workflow/rules/report.smk"
include: "workflow/rules/check.smk"


rule paper:
    input:
        plan.target("paper"),


rule tables:
    input:
        plan.target("tables"),


rule all:
    default_target: True
    input:
        FINAL_FILES,
        plan.target("all"),
