rule coverage:
    input:
        inputs_of("coverage"),
    output:
        f"{WORK}/coverage/{{sample}}/{{digest}}.cpcov",
    log:
        f"{LOGS}/coverage/{{sample}}.{{digest}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(len(PROJECT.samples))
    resources:
        mem_mb=memory(1000, 1.5),
        runtime=minutes(10, 10),
    params:
        step=step,
    shell:
        "{params.step:q} coverage --of={wildcards.sample:q} --digest={wildcards.digest} --log={log:q}"


rule describe:
    input:
        inputs_of("describe"),
    output:
        f"{WORK}/description/{{sample}}/{{digest}}.json",
    log:
        f"{LOGS}/describe/{{sample}}.{{digest}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(len(PROJECT.called))
    resources:
        mem_mb=sample_memory("describe"),
        runtime=minutes(20, 20),
    params:
        step=step,
    shell:
        "{params.step:q} describe --of={wildcards.sample:q} --digest={wildcards.digest} --log={log:q}"


rule train:
    input:
        inputs_of("train"),
    output:
        f"{WORK}/model/{{mark}}/{{digest}}.json",
    log:
        f"{LOGS}/train/{{mark}}.{{digest}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, 20),
        runtime=minutes(20),
    params:
        step=step,
    shell:
        "{params.step:q} train --of={wildcards.mark:q} --digest={wildcards.digest} --log={log:q}"


rule segment:
    input:
        inputs_of("segment"),
    output:
        f"{WORK}/segments/{{sample}}/{{job}}/{{digest}}.npz",
    log:
        f"{LOGS}/segment/{{sample}}.{{job}}.{{digest}}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(len(PROJECT.called))
    resources:
        mem_mb=sample_memory("segment"),
        runtime=minutes(10, 60),
    params:
        step=step,
    shell:
        "{params.step:q} segment --of={wildcards.sample:q} --job={wildcards.job} --digest={wildcards.digest} --log={log:q}"


for suffix, names, is_local in glue.BY_NAME:

    rule:
        name:
            f"peaks{suffix}"
        input:
            inputs_of("peaks"),
        output:
            multiext(f"{OUT}/peaks/{{sample}}", ".bed", ".narrowPeak", ".broadPeak"),
            multiext(
                f"{OUT}/details/{{sample}}",
                ".peaks.tsv",
                ".dropped.narrowPeak",
                ".summits.bed",
                ".candidates.narrowPeak",
            ),
            f"{OUT}/tracks/{{sample}}.segments.bedGraph",
            f"{WORK}/summary/{{sample}}.json",
            f"{WORK}/scored/{{sample}}.npz",
        log:
            f"{LOGS}/peaks/{{sample}}.log",
        wildcard_constraints:
            sample=names,
        localrule: is_local
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory(1000, 1),
            runtime=minutes(10),
        params:
            step=step,
        shell:
            "{params.step:q} peaks --of={wildcards.sample:q} --log={log:q}"


for suffix, names, is_local in glue.BY_NAME:

    rule:
        name:
            f"boundaries{suffix}"
        input:
            inputs_of("boundaries"),
        output:
            f"{OUT}/details/{{sample}}.boundaries.bed",
        log:
            f"{LOGS}/boundaries/{{sample}}.log",
        wildcard_constraints:
            sample=names,
        localrule: is_local
        conda:
            ENVIRONMENT
        resources:
            mem_mb=sample_memory("boundaries"),
            runtime=minutes(10),
        params:
            step=step,
        shell:
            "{params.step:q} boundaries --of={wildcards.sample:q} --log={log:q}"
