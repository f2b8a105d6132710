rule model:
    input:
        inputs_of("model"),
    output:
        CALLING.outputs("model"),
    log:
        f"{LOGS}/model.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=step,
    shell:
        "{params.step:q} model --log={log:q}"


for suffix, names, is_local in glue.BY_NAME:

    rule:
        name:
            f"bigwig{suffix}"
        input:
            inputs_of("bigwig"),
        output:
            f"{OUT}/tracks/{{sample}}.bw",
        log:
            f"{LOGS}/bigwig/{{sample}}.log",
        wildcard_constraints:
            sample=names,
        localrule: is_local
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory(1000, 4),
            runtime=minutes(10, 120),
        params:
            step=step,
        shell:
            "{params.step:q} bigwig --of={wildcards.sample:q} --log={log:q}"


rule consensus:
    input:
        inputs_of("consensus"),
    output:
        CALLING.outputs("consensus"),
    log:
        f"{LOGS}/consensus.log",
    conda:
        ENVIRONMENT
    threads: threads_for(1)
    resources:
        mem_mb=memory(1000 + 10 * len(PROJECT.called)),
        runtime=minutes(10 + len(PROJECT.called) / 10),
    params:
        step=step,
    shell:
        "{params.step:q} consensus --log={log:q}"


rule html_report:
    input:
        inputs_of("report"),
    output:
        CALLING.outputs("report"),
    log:
        f"{LOGS}/report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000 + 10 * len(PROJECT.samples)),
        runtime=minutes(10 + len(PROJECT.samples) / 10),
    params:
        step=step,
    shell:
        "{params.step:q} report --log={log:q}"
