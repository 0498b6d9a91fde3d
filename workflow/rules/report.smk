from majorant.pages.files import CAPTIONS
from majorant.study.report.plan import ReportPlan
from majorant.study.report.plan import description

report_plan = ReportPlan(plan)


report: str(CAPTIONS / "study.rst")


for study in report_plan.figures:

    rule:
        name:
            f"plot_{study}"
        input:
            tables=plan.tables(study),
            results=list(report_plan.results(study)),
        output:
            [report(path, **description(study, path)) for path in report_plan.files(study)],
        log:
            f"logs/figures/{study}.log",
        localrule: True
        conda:
            "../../envs/majorant.yaml"
        params:
            plotting=constant(report_plan.plotting(study)),
        script:
            "../scripts/plot_study.py"


rule build_report:
    """Snakemake's report shows a large page blank, so it gets the verdict as a page of its own."""
    input:
        tables=plan.tables(*plan.studies()),
        figures=report_plan.files(),
    output:
        page="reports/index.html",
        verdict=report(
            "results/verdict.html",
            caption=str(CAPTIONS / "verdict.rst"),
            category="Verdict",
            labels={"page": "Verdict"},
        ),
    log:
        "logs/report.log",
    localrule: True
    conda:
        "../../envs/majorant.yaml"
    params:
        page=constant(report_plan.page()),
    script:
        "../scripts/build_report.py"


FINAL_FILES += rules.build_report.output
