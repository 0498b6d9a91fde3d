for study in plan.studies():

    rule:
        name:
            f"aggregate_{study}"
        input:
            results=list(plan.keys(study)),
        output:
            report(
                plan.tables(study),
                caption=str(workflow_root() / "reports/captions/tables.rst"),
                category="Tables",
                subcategory=study,
            ),
        log:
            f"logs/tables/{study}.log",
        localrule: True
        conda:
            "../../envs/majorant.yaml"
        params:
            aggregation=constant(plan.aggregation(study)),
        script:
            "../scripts/aggregate_study.py"
