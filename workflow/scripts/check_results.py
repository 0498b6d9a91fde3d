from majorant.study.check import check_results

check_results(snakemake)
