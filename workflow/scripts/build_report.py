from majorant.study.report.build_report import build_report

build_report(snakemake)
