rule model:
    input:
        from_project(lambda project, _: [project.plan_path, *map(project.model_path, project.marks)]),
    output:
        f"{OUT}/model.json",
    log:
        f"{LOGS}/model.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=step,
    shell:
        "{params.step:q} model --log={log:q}"


rule bigwig:
    input:
        from_project(lambda project, w: [project.coverage_path(w.sample)]),
    output:
        f"{OUT}/tracks/{{sample}}.bw",
    log:
        f"{LOGS}/bigwig/{{sample}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, 4),
        runtime=minutes(10, 60),
    params:
        step=step,
    shell:
        "{params.step:q} bigwig --of={wildcards.sample:q} --log={log:q}"


rule consensus:
    input:
        from_project(lambda project, _: [project.plan_path, *map(project.peaks_path, project.called)]),
    output:
        glue.consensus_files(PROJECT),
    log:
        f"{LOGS}/consensus.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000 + 10 * len(PROJECT.called)),
        runtime=minutes(10 + len(PROJECT.called) / 10),
    params:
        step=step,
    shell:
        "{params.step:q} consensus --log={log:q}"


rule html_report:
    input:
        from_project(lambda project, _: glue.report_inputs(project)),
        rules.model.output,
        rules.consensus.output,
    output:
        [f"{OUT}/{name}" for name in ("report.html", "summary.tsv", "cpcore_mqc.json", "igv_session.xml")],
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
