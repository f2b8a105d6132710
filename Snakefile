include: "workflow/Snakefile"


# Snakemake does not take the default target from an included file.
rule default:
    default_target: True
    input:
        all_results,
