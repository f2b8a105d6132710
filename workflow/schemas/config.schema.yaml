$schema: "https://json-schema.org/draft/2020-12/schema"
description: The settings of a cpcore run. config/README.md explains them.
type: object
additionalProperties: false
properties:
  format_version:
    type: integer
    default: 1
    description: The version of this file's format.

  samples:
    type: string
    format: path
    description: The sample sheet.
  labels:
    type: string
    format: path
    description: Labelled regions to obey and to learn from, as BED or browser text.
  obey_labels:
    type: boolean
    default: true
    description: Set to false to let labels only teach, and not bind the peaks.
  annotation:
    type: string
    format: path
    description: Genes for the tables, the report and the viewer, as GTF, GFF3 or BED.
  outdir:
    type: string
    format: path
    pattern: "^[^{}<>]*$"
    default: results
    description: The folder for all results; its path may not hold { } < or >.
  mark:
    type: string
    description: The mark of samples that have none in the sheet, such as H3K4me3, sharp or broad.
  blacklist:
    type: string
    format: path
    description: A BED file of regions to leave out.
  regions:
    type: string
    format: path
    description: A BED file of the only regions to call peaks in.

  assay:
    type: string
    enum: [chip, atac, cutandrun, cutandtag, exo]
    description: How the libraries were made; by default chip, or atac for the mark ATAC.
  min_mapq:
    type: integer
    minimum: 0
    maximum: 255
    default: 10
    description: Alignments with a lower mapping quality are dropped.
  duplicates:
    type: string
    enum: [remove, flagged, keep]
    description: Drop flagged duplicates and all but one read at a position, only the flagged ones, or none; by default as the assay needs.
  fragment_length:
    type: integer
    minimum: 1
    maximum: 100000
    description: Extend single-end reads to this many bases instead of estimating it.
  shift:
    type: integer
    minimum: -100000
    maximum: 100000
    default: 0
    description: Move each single read's start this many bases along its strand before it is extended, as MACS does.
  max_fragment_length:
    type: integer
    minimum: 1
    default: 2000
    description: Longer paired-end fragments are dropped.
  use_pairs:
    type: boolean
    default: true
    description: Set to false to treat the mates in BAM, CRAM or SAM as single-end reads.
  stranded_bed:
    type: string
    enum: [auto, reads, fragments]
    default: auto
    description: Whether the rows of a BED file with strands are single reads or whole fragments.
  require_end_marker:
    type: boolean
    default: true
    description: Set to false to read a BAM, CRAM or bgzipped file that lacks its end-of-file marker.

  selection:
    type: string
    enum: [auto, expert, fdr]
    default: auto
    description: Choose peaks by their error rate, as auto mostly does, or by the penalty that experts' labels taught.
  penalty:
    type: number
    minimum: 0
    description: A fixed penalty, 0 or more, in place of a learned or built-in one.
  model:
    type: string
    format: path
    description: The model.json of an earlier run, in place of labels.
  method:
    type: string
    enum: [auto, paper]
    default: auto
    description: Set to paper for the method of Hocking et al. (2020).
  constraint:
    type: string
    enum: [auto, updown, none]
    default: auto
    description: Whether segment means must rise and fall in turn.
  loss:
    type: string
    enum: [auto, poisson, gaussian, negbin]
    default: auto
    description: The loss that the segmentation minimises.
  transform:
    type: string
    enum: [auto, none, anscombe]
    default: auto
    description: Set to anscombe to segment sqrt(y + 3/8) under the Gaussian loss.
  peak_rule:
    type: string
    enum: [auto, remove, join, ignore, maxjump]
    default: auto
    description: How segments become peaks.
  complexity:
    type: string
    enum: [linear, oracle]
    default: linear
    description: What the penalty multiplies.
  learner:
    type: string
    enum: [auto, smooth, constant, l1]
    default: auto
    description: How the penalty is learned from labels.
  dispersion:
    type: number
    exclusiveMinimum: 0
    description: The size r of the negative binomial loss, above 0; by default estimated for each sample.

  filter:
    type: string
    enum: [auto, always, never]
    default: auto
    description: When max_q and min_fold apply; auto means under fdr, with a control, a built-in model or too few labels.
  max_q:
    type: number
    exclusiveMinimum: 0
    maximum: 1
    default: 0.05
    description: Peaks with a larger q-value, above 0 and at most 1, are dropped.
  min_fold:
    type: number
    minimum: 0
    default: 1.5
    description: Peaks with a lower fold enrichment are dropped.
  min_support:
    type: integer
    minimum: 1
    default: 1
    description: A consensus peak lies in the peaks of at least this many samples.
  boundary_intervals:
    type: boolean
    default: false
    description: Set to true for a 95% interval on each peak's start and end.
  coverage_bigwig:
    type: boolean
    default: false
    description: Set to true to write each sample's coverage as bigWig.
  track_line:
    type: boolean
    default: false
    description: Set to true to start peak files and tracks with a track line.

  count_in:
    type: string
    format: path
    description: A BED file of your own intervals, to count and compare in place of the joint peaks.
  compare:
    type: array
    items: {type: array, items: {type: string}, minItems: 2, maxItems: 2}
    description: Pairs of groups such as [[treated, untreated]]; by default each later group against the first.
  normalization:
    type: string
    enum: [auto, background, peaks, spike_in]
    default: auto
    description: The reads that make samples comparable; auto also allows for how well each pull-down worked.
  spike_in:
    type: array
    items: {type: string}
    description: The spike-in's contigs, by name or by a pattern such as dm6_*.

  threads:
    type: integer
    minimum: 1
    default: 4
    description: The most threads that one job uses.
  jobs_per_sample:
    type: integer
    minimum: 1
    maximum: 100
    default: 1
    description: How many jobs, from 1 to 100, share the segmentation of one sample.
  joint_jobs:
    type: integer
    minimum: 1
    maximum: 100
    default: 1
    description: How many jobs, from 1 to 100, share the contigs of one mark's joint peaks.
  chunk_size:
    type: integer
    minimum: 1
    default: 10000000
    description: Contigs go to threads and jobs in batches of about this many bases.

  copy_number:
    type: array
    items: {type: string, format: path}
    description: Tables of chromosome, position, total copy number and, optionally, B-allele fraction.
  copy_number_kernel:
    type: string
    enum: [gaussian, energy, laplace, linear]
    default: gaussian
    description: The kernel on each of the two columns.
  copy_number_min_length:
    type: integer
    minimum: 1
    default: 30
    description: The fewest markers in a segment.
  copy_number_max_segments:
    type: integer
    minimum: 8
    maximum: 400
    default: 100
    description: The most segments tried on a chromosome, from 8 to 400; several times the number expected.
  copy_number_exact_limit:
    type: integer
    minimum: 0
    maximum: 500000
    default: 100000
    description: Chromosomes with more markers, up to 500000, are segmented approximately.

  chunk_db:
    type: string
    format: path
    description: For the benchmark, a folder in the layout of chip-seq-chunk-db.
  penalty_tables:
    type: string
    format: path
    description: For the benchmark, a folder of sets with inputs, evaluation and folds tables.
  read_sets:
    type: string
    format: path
    description: For the benchmark, a folder of the public reads that are compared with MACS3.
  snp_tables:
    type: array
    items: {type: string, format: path}
    description: For the benchmark, tables of SNPs with known state, or folders of them.
  snp_profiles:
    type: integer
    minimum: 1
    default: 50
    description: The benchmark resamples this many profiles for each table and tumour fraction.
  cdpa_max_runs:
    type: integer
    minimum: 0
    maximum: 300000
    default: 2000
    description: The benchmark runs the quadratic CDPA on problems of up to this many runs.
  macs3:
    type: string
    default: macs3
    description: The command of the benchmark's baseline, which is skipped if it is not found.
  simulation_size:
    type: integer
    minimum: 100
    maximum: 10000000
    default: 128000
    description: The longest signal in the benchmark's simulations.
  demo:
    type: string
    format: path
    description: A folder to simulate the demo's data in.
