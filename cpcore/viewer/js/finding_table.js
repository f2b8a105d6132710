// The table of changes and peaks, to search and to sort. Names reach the page only through textContent.
import { byId } from "cpcore/viewer/js/elements.js";
import { commas, place } from "cpcore/viewer/js/spans.js";

const MOST_SHOWN = 200;
const MOST_COVERED = 4;
const collator = new Intl.Collator(undefined, { numeric: true });

// From a row of findings.py. `region` is the stored one that shows it.
export function findingOf(row, region) {
  const [kind, source, contig, start, end, log2Fold, evidence, gene, distance, feature, covered] = row;
  const width = end - start;
  return { kind, source, contig, start, end, width, log2Fold, evidence, gene, distance, feature, covered, region };
}

function cellText(finding, key) {
  if (key === "place") return place(finding);
  const value = finding[key];
  if (key === "covered") return value.slice(0, MOST_COVERED).join(", ") + (value.length > MOST_COVERED ? ", …" : "");
  if (typeof value !== "number") return value ?? "–";
  return key === "width" || key === "distance" ? commas(value) : value.toFixed(1);
}

function compare(a, b, key) {
  if (key === "place") return (a.contig === b.contig ? 0 : collator.compare(a.contig, b.contig)) || a.start - b.start;
  if (key === "covered") return a.covered.length - b.covered.length;
  if (typeof a[key] === "string") return a[key] === b[key] ? 0 : collator.compare(a[key], b[key]);
  return (a[key] ?? 0) - (b[key] ?? 0);
}

const namesOf = (finding) => [finding.gene, ...finding.covered, finding.contig, finding.kind];

function searchedText(finding) {
  finding.text ??= [...namesOf(finding), finding.source, finding.feature, place(finding)].join("\n").toLowerCase();
  return finding.text;
}

export class FindingTable {
  findings = [];

  // `open` is given the finding of a chosen row.
  constructor(open) {
    this.open = open;
    this.headings = [...byId("finding-table").tHead.rows[0].cells];
    for (const heading of this.headings) {
      heading.tabIndex = 0;
      heading.onclick = () => this.sortBy(heading);
      heading.onkeydown = (event) => event.key === "Enter" && this.sortBy(heading);
    }
    byId("finding-search").oninput = () => this.draw();
  }

  show(findings) {
    this.findings = findings;
    for (const heading of this.headings) heading.ariaSort = null;
    this.draw();
  }

  sortBy(heading) {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    this.show(this.findings.sort((a, b) => sign * compare(a, b, heading.dataset.key)));
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
  }

  // A whole name comes before those that only hold it, so that MYC is not lost among MYCN's rows.
  matching() {
    const words = byId("finding-search").value.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length === 0) return this.findings;
    const found = this.findings.filter((each) => words.every((word) => searchedText(each).includes(word)));
    const isWhole = (each) => namesOf(each).some((name) => words.includes(name.toLowerCase()));
    return [...found.filter(isWhole), ...found.filter((each) => !isWhole(each))];
  }

  draw() {
    const found = this.matching();
    const shown = found.slice(0, MOST_SHOWN);
    byId("finding-table").tBodies[0].replaceChildren(...shown.map((finding) => this.row(finding)));
    const more = shown.length < found.length ? `; the first ${shown.length} are shown` : "";
    byId("finding-count").textContent = `${commas(found.length)} of ${commas(this.findings.length)} rows${more}`;
  }

  row(finding) {
    const row = document.createElement("tr");
    for (const heading of this.headings) {
      const cell = row.insertCell();
      cell.textContent = cellText(finding, heading.dataset.key);
      cell.className = heading.className;
    }
    row.tabIndex = 0;
    row.onclick = () => this.open(finding);
    row.onkeydown = (event) => event.key === "Enter" && this.open(finding);
    return row;
  }
}
