// The text of a label file, as cpcore/training/label_files.py writes it.

const quoted = (text) => (text.includes('"') ? '"' + text.replaceAll('"', '""') + '"' : text);

// A spreadsheet would take some names for formulas.
const escapedName = (name) => (/^[-=+@]/.test(name) ? "'" : "") + name.replaceAll(",", "\\,");

export function labelLine(label) {
  const names = label.names.map(escapedName).join(",");
  return [quoted(label.contig), label.start, label.end, label.annotation, quoted(names)].join("\t").trimEnd();
}

export function labelFileText(labels) {
  return ["# cpcore labels, version 1", ...labels.map(labelLine), ""].join("\n");
}
