checkpoint check_inputs:
    input:
        lambda _: CALLING.made_side_files,
    output:
        touch(f"{WORK}/inputs.checked"),
    log:
        f"{LOGS}/check.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=step,
    shell:
        "{params.step:q} check --log={log:q}"


rule plan:
    output:
        f"{WORK}/plan/all/{{digest}}.json",
    log:
        f"{LOGS}/plan/{{digest}}.log",
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=step,
    shell:
        "{params.step:q} plan --digest={wildcards.digest} --log={log:q}"


if SETTINGS.demo:

    rule simulate_demo:
        output:
            glue.demo_files(SETTINGS),
        log:
            f"{LOGS}/demo.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            step=step,
        shell:
            "{params.step:q} demo --log={log:q}"
