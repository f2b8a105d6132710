rule benchmark:
    input:
        f"{OUT}/benchmark/report.html",
        lambda _: glue.benchmark_results(SETTINGS),


rule benchmark_part:
    output:
        f"{WORK}/benchmark/{{part}}/{{job}}/{{digest}}.json",
    log:
        f"{LOGS}/benchmark/{{part}}.{{job}}.{{digest}}.log",
    wildcard_constraints:
        part="[a-z_]+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(3000),
        runtime=minutes(60),
    params:
        step=step,
    shell:
        "{params.step:q} benchmark --of={wildcards.part} --job={wildcards.job} --log={log:q}"


rule benchmark_report:
    input:
        lambda _: glue.benchmark_results(SETTINGS),
    output:
        f"{OUT}/benchmark/report.html",
        f"{OUT}/benchmark/tables.tsv",
    log:
        f"{LOGS}/benchmark/report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(3000),
        runtime=minutes(60),
    params:
        step=step,
    shell:
        "{params.step:q} benchmark --of=report --log={log:q}"
