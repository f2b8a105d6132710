// Stretches of a contig. They count from 0, and are shown counting from 1.

export const commas = (number) => Math.round(number).toLocaleString("en-US");

export const place = (span) => span.contig + ":" + commas(span.start + 1) + "-" + commas(span.end);

export const overlap = (a, b) => a.contig === b.contig && a.start < b.end && a.end > b.start;
