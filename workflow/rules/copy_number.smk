rule copy_number:
    input:
        lambda _: glue.copy_number_results(SETTINGS),
        f"{OUT}/copy_number/report.html",


rule copy_number_segment:
    input:
        lambda w: glue.copy_number_table(SETTINGS, w.sample),
    output:
        f"{WORK}/copy_number/{{sample}}/{{digest}}.json",
    log:
        f"{LOGS}/copy_number/{{sample}}.{{digest}}.log",
    conda:
        ENVIRONMENT
    threads: SETTINGS.threads
    resources:
        mem_mb=memory(1000 + 300 * SETTINGS.threads, 100),
        runtime=minutes(60),
    params:
        step=step,
    shell:
        "{params.step:q} copy_number --of={wildcards.sample:q} --log={log:q}"


rule copy_number_report:
    input:
        lambda _: glue.copy_number_results(SETTINGS),
    output:
        f"{OUT}/copy_number/report.html",
        glue.seg_files(SETTINGS),
    log:
        f"{LOGS}/copy_number_report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, 20),
        runtime=minutes(20),
    params:
        step=step,
    shell:
        "{params.step:q} copy_number_report --log={log:q}"
