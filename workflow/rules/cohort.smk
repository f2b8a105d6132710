rule joint:
    input:
        inputs_of("joint"),
    output:
        f"{WORK}/joint/{{mark}}/{{job}}/{{digest}}.npz",
    log:
        f"{LOGS}/joint/{{mark}}.{{job}}.{{digest}}.log",
    conda:
        ENVIRONMENT
    threads: SETTINGS.threads
    resources:
        mem_mb=memory(1000 + 300 * SETTINGS.threads + 5 * len(PROJECT.called)),
        runtime=minutes(10 + 3 * len(PROJECT.called) / SETTINGS.joint_jobs),
    params:
        step=step,
    shell:
        "{params.step:q} joint --of={wildcards.mark:q} --job={wildcards.job} --digest={wildcards.digest} --log={log:q}"


rule cohort:
    input:
        inputs_of("cohort"),
    output:
        CALLING.outputs("cohort"),
    log:
        f"{LOGS}/cohort.log",
    conda:
        ENVIRONMENT
    threads: SETTINGS.threads
    resources:
        mem_mb=memory(1000, 10),
        runtime=minutes(10 + len(PROJECT.called) / 5),
    params:
        step=step,
    shell:
        "{params.step:q} cohort --log={log:q}"


rule compare:
    input:
        inputs_of("compare"),
    output:
        CALLING.outputs("compare"),
    log:
        f"{LOGS}/compare.log",
    conda:
        ENVIRONMENT
    threads: SETTINGS.threads
    resources:
        mem_mb=memory(1000 + 400 * SETTINGS.threads, 40),
        runtime=minutes(30 + 30 * sum(len(design.comparisons) for design in PROJECT.designs.values())),
    params:
        step=step,
    shell:
        "{params.step:q} compare --log={log:q}"


rule scaled_tracks:
    input:
        inputs_of("scaled"),
    output:
        CALLING.outputs("scaled"),
    log:
        f"{LOGS}/scaled.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(2000 + 20 * len(PROJECT.called)),
        runtime=minutes(10 + 10 * len(PROJECT.called)),
    params:
        step=step,
    shell:
        "{params.step:q} scaled --log={log:q}"
