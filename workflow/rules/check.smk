for target, files in {"paper": [], "tables": [], "all": FINAL_FILES}.items():

    # It runs last, so that a refused problem or a broken bound fails the run but costs no result.
    rule:
        name:
            f"check_{target}"
        input:
            finished=files,
            tables=plan.tables(*plan.studies(target)),
            results=list(plan.keys(*plan.studies(target))),
        output:
            plan.stamp(target),
        log:
            f"logs/checked/{target}.log",
        retries: 0
        localrule: True
        conda:
            "../../envs/majorant.yaml"
        params:
            expected=list(plan.keys(*plan.studies(target)).values()),
        script:
            "../scripts/check_results.py"
