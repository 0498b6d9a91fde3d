from majorant.study.aggregate import aggregate_study

aggregate_study(snakemake)
