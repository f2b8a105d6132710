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


rule genes:
    output:
        f"{WORK}/genes/all/{{digest}}.json",
    log:
        f"{LOGS}/genes/{{digest}}.log",
    localrule: not SETTINGS.annotation
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(2000),
        runtime=minutes(10),
    params:
        step=step,
    shell:
        "{params.step:q} genes --digest={wildcards.digest} --log={log:q}"


rule cells:
    input:
        inputs_of("cells"),
    output:
        f"{WORK}/cells/{{job}}/{{digest}}.done",
    log:
        f"{LOGS}/cells/{{job}}.{{digest}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(10, 10),
    params:
        step=step,
    shell:
        "{params.step:q} cells --job={wildcards.job} --digest={wildcards.digest} --log={log:q}"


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
