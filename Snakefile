# The workflow is in workflow/Snakefile, where Snakemake's catalog looks for it. A plain `include:`
# would drop its default target.
workflow.include("workflow/Snakefile", overwrite_default_target=True)
