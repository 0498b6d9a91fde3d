from majorant.study.report.plot_study import plot_study

plot_study(snakemake)
