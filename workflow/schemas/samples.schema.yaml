$schema: "https://json-schema.org/draft/2020-12/schema"
description: One row of the sample sheet. Other columns are ignored.
type: object
required: [sample, path]
properties:
  sample:
    type: string
    pattern: '^[^./\\{}<>\x00-\x1f][^/\\{}<>\x00-\x1f]*$'
    description: The sample's name. Rows that share one are pooled.
  path:
    type: string
    description: A file of reads or a track, relative to the sheet.
  control:
    type: string
    description: The name of the sample that is this one's control. Several, parted by commas, are pooled.
  group:
    type: string
    description: A cell type or condition, which labels can refer to.
  mark:
    type: string
    description: The mark or factor. Each mark gets its own model and consensus.
  batch:
    type: string
    description: When or where the sample was made, which comparisons allow for.
  barcodes:
    type: string
    description: A file that lists the cells of this row's fragment file that count, relative to the sheet.
