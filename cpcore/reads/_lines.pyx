"""The line parser for large BED-like files: reads, fragments, pairs and bedGraph."""

from libc.math cimport NAN, isinf
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport strtod
from libc.string cimport memchr, memcmp, memcpy

from cpcore.reads._buckets cimport FRAGMENTS, GAPS, MAX_POSITION, READS, Buckets, pack, read_record


cdef enum:
    MAX_FIELDS = 13
    COUNT_COLUMN = 4
    LARGEST_COUNT = 65535

cdef enum Layout:
    AS_BEDGRAPH
    AS_FRAGMENTS
    AS_READS
    AS_PAIRS

cdef enum Fault:
    FINE
    BAD_COLUMNS
    BAD_POSITION
    BAD_ORDER
    BAD_VALUE
    BAD_STRAND
    BAD_BLOCKS
    BAD_COUNT
    RAISED

LAYOUTS = ("bedGraph", "fragments", "reads", "pairs")
FAULTS = ("", "columns", "position", "order", "value", "strand", "blocks", "count")

ctypedef struct Field:
    const char* start
    const char* end


cdef inline bint is_blank(char letter) noexcept nogil:
    return letter == c" " or letter == c"\t"


cdef inline bint equals(Field field, const char* word, Py_ssize_t length) noexcept nogil:
    return field.end - field.start == length and memcmp(field.start, word, length) == 0


cdef int split(const char* at, const char* end, bint tabs_only, Field* fields) noexcept nogil:
    """The number of fields up to the last one that is not empty, at most MAX_FIELDS."""
    cdef int count = 0, filled = 0
    cdef const char* stop
    while at < end and count < MAX_FIELDS:
        while at < end and (at[0] == c" " or (at[0] == c"\t" and not tabs_only)):
            at += 1
        fields[count].start = at
        while at < end and at[0] != c"\t" and (tabs_only or at[0] != c" "):
            at += 1
        stop = at
        while stop > fields[count].start and is_blank((stop - 1)[0]):
            stop -= 1
        fields[count].end = stop
        count += 1
        if stop > fields[count - 1].start:
            filled = count
        at += 1
    return filled


cdef inline int64_t whole_number(const char* at, const char* end) noexcept nogil:
    """The value of up to ten plain digits, or -1."""
    cdef int64_t number = 0
    if not 0 < end - at <= 10:
        return -1
    while at < end:
        if not c"0" <= at[0] <= c"9":
            return -1
        number = 10 * number + (at[0] - c"0")
        at += 1
    return number


cdef inline bint parse_value(Field field, double* value) noexcept nogil:
    cdef char* stop
    cdef const char* at = field.start
    value[0] = whole_number(field.start, field.end)
    if value[0] >= 0:
        return True
    if equals(field, b"NA", 2) or equals(field, b"nan", 3) or equals(field, b"NaN", 3) or equals(field, b"-nan", 4):
        value[0] = NAN
        return True
    while at < field.end:
        if memchr(b"0123456789+-.eE", at[0], 15) == NULL:
            return False
        at += 1
    if field.start == field.end:
        return False
    value[0] = strtod(field.start, &stop)
    return stop == field.end and not isinf(value[0])


def lines_by_barcode(bytes block, dict owners, Py_ssize_t outputs):
    """A fragment file's lines for each of so many outputs. One that is too short goes to the first, to be refused."""
    cdef const char* at = block
    cdef const char* end = at + len(block)
    cdef const char* stop
    cdef Field fields[MAX_FIELDS]
    cdef list chosen = [[] for _ in range(outputs)]
    cdef int count
    while at < end:
        stop = <const char*>memchr(at, c"\n", end - at)
        if stop == NULL:
            stop = end
        count = split(at, stop, False, fields)
        found = owners.get(fields[3].start[:fields[3].end - fields[3].start]) if count > 3 else None
        if found is not None:
            line = at[:stop - at]
            for owner in <list>found:
                (<list>chosen[owner]).append(line)
        elif 0 < count <= 3 and at[0] != c"#":
            (<list>chosen[0]).append(at[:stop - at])
        at = stop + 1
    return [b"\n".join([*lines, b""]) for lines in chosen]


cdef class LineParser:
    """Files each line in `buckets`. `slow_position` reads coordinates that are not plain digits, or gives -1."""

    cdef Buckets buckets
    cdef Layout layout
    cdef int columns, strand_column, bad_column
    cdef bint has_blocks
    cdef public bint strand_is_optional
    cdef public int64_t most_count
    cdef object slow_position
    cdef Py_ssize_t most_contigs
    cdef bytes name
    cdef const char* name_start
    cdef Py_ssize_t name_length, contig
    cdef readonly dict contigs
    cdef readonly int64_t records, unpaired

    def __cinit__(self, Buckets buckets, str layout, int columns, int strand_column, slow_position, most_contigs):
        self.buckets, self.layout = buckets, LAYOUTS.index(layout)
        if not (4, 3, 3, 6)[self.layout] <= columns < MAX_FIELDS or strand_column >= MAX_FIELDS:
            raise ValueError(f"{layout} cannot have {columns} columns")
        self.columns, self.strand_column, self.has_blocks = columns, max(strand_column, 0), columns == 12
        self.slow_position, self.most_contigs = slow_position, most_contigs
        self.contigs, self.name_length = {}, -1
        self.most_count = 1

    def parse(self, bytes block):
        """None, or the first bad line's index in the block, its fault, and the field at fault."""
        cdef const char* at = block
        cdef const char* end = at + len(block)
        cdef const char* stop
        cdef Field fields[MAX_FIELDS]
        cdef Py_ssize_t line = 0
        cdef Fault fault = FINE
        cdef int count = 0
        with nogil:
            while at < end:
                stop = <const char*>memchr(at, c"\n", end - at)
                if stop == NULL:
                    stop = end
                count = split(at, stop, self.layout != AS_BEDGRAPH, fields)
                if count < self.columns or fields[0].start == fields[0].end:
                    count = split(at, stop, False, fields)
                fault = self.parse_line(fields, count)
                if fault != FINE:
                    break
                at = stop + 1
                line += 1
        if fault == FINE:
            return None
        if fault == BAD_COLUMNS:
            return line, FAULTS[fault], str(count)
        cdef Field bad = fields[self.bad_column]
        return line, FAULTS[fault], bad.start[:bad.end - bad.start].decode("utf-8", "replace")

    cdef int64_t position(self, Field* fields, int column) except -2 nogil:
        cdef Field field = fields[column]
        cdef int64_t number = whole_number(field.start, field.end)
        self.bad_column = column
        if number < 0:
            with gil:
                number = self.slow_position(field.start[:field.end - field.start].decode("utf-8", "replace"))
        return number if number <= MAX_POSITION else -1

    cdef int switch_contig(self, Field field) except -1 nogil:
        if equals(field, self.name_start, self.name_length):
            return 0
        with gil:
            self.name = field.start[:field.end - field.start]
            self.name_start, self.name_length = self.name, len(self.name)
            self.contig = self.contigs.setdefault(self.name, len(self.contigs))
            if self.contig >= self.most_contigs:
                raise OverflowError("too many contigs")
            self.buckets.reserve_contigs(self.contig + 1)
        return 0

    cdef Fault parse_line(self, Field* fields, int count) except RAISED nogil:
        cdef int64_t start, end
        cdef double value
        cdef uint64_t bits
        if count == 0 or fields[0].start[0] == c"#":
            return FINE
        if equals(fields[0], b"track", 5) or equals(fields[0], b"browser", 7):
            if count == 1 or whole_number(fields[1].start, fields[1].end) < 0:
                return FINE
        if count < self.columns or (self.layout == AS_BEDGRAPH and count > 4):
            return BAD_COLUMNS
        self.records += 1
        if self.layout == AS_PAIRS and (
            equals(fields[0], b".", 1) or not equals(fields[0], fields[3].start, fields[3].end - fields[3].start)
        ):
            self.unpaired += 1
            return FINE
        start = self.position(fields, 1)
        end = self.position(fields, 2) if start >= 0 else -1
        if end < 0:
            return BAD_POSITION
        if end <= start:
            return BAD_ORDER
        self.switch_contig(fields[0])
        if self.layout == AS_READS:
            return self.parse_read(fields, count, start, end)
        if self.layout == AS_PAIRS:
            return self.parse_mate(fields, start, end)
        if self.layout == AS_FRAGMENTS:
            return self.parse_fragment(fields, count, start, end)
        self.bad_column = 3
        if not parse_value(fields[3], &value):
            return BAD_VALUE
        memcpy(&bits, &value, 8)
        self.buckets.push(self.contig, FRAGMENTS, pack(start, end))
        self.buckets.push(self.contig, READS, bits)
        return FINE

    cdef Fault parse_fragment(self, Field* fields, int count, int64_t start, int64_t end) except RAISED nogil:
        cdef int64_t copies = 1
        if self.most_count > 1 and count > COUNT_COLUMN:
            self.bad_column = COUNT_COLUMN
            copies = min(whole_number(fields[COUNT_COLUMN].start, fields[COUNT_COLUMN].end), self.most_count)
            if not 0 <= copies <= LARGEST_COUNT:
                return BAD_COUNT
            self.records += copies - 1
        while copies:
            self.buckets.push(self.contig, FRAGMENTS, pack(start, end - start))
            copies -= 1
        return FINE

    cdef Fault parse_mate(self, Field* fields, int64_t start, int64_t end) except RAISED nogil:
        cdef int64_t mate_start = self.position(fields, 4)
        cdef int64_t mate_end = self.position(fields, 5) if mate_start >= 0 else -1
        if mate_end < 0:
            return BAD_POSITION
        if mate_end <= mate_start:
            return BAD_ORDER
        start = min(start, mate_start)
        self.buckets.push(self.contig, FRAGMENTS, pack(start, max(end, mate_end) - start))
        return FINE

    cdef Fault parse_read(self, Field* fields, int count, int64_t start, int64_t end) except RAISED nogil:
        cdef bint lacks_strand = count <= self.strand_column or equals(fields[self.strand_column], b".", 1)
        cdef bint reverse = not lacks_strand and equals(fields[self.strand_column], b"-", 1)
        cdef uint64_t record = read_record(start, end, reverse)
        cdef int64_t size, offset, covered_to = start
        self.bad_column = self.strand_column
        if count <= self.strand_column and not self.strand_is_optional:
            return BAD_COLUMNS
        if not (self.strand_is_optional if lacks_strand else reverse or equals(fields[self.strand_column], b"+", 1)):
            return BAD_STRAND
        self.buckets.push(self.contig, READS, record)
        if not self.has_blocks:
            return FINE
        self.bad_column = 11
        cdef Field sizes = fields[10], offsets = fields[11]
        while offsets.start < offsets.end:
            size, offset = next_in_list(&sizes), next_in_list(&offsets)
            if size < 0 or start + offset < covered_to or start + offset + size > end:
                return BAD_BLOCKS
            if start + offset > covered_to:
                self.buckets.push(self.contig, READS + GAPS, record)
                self.buckets.push(self.contig, READS + GAPS, pack(covered_to, start + offset))
            covered_to = start + offset + size
        return FINE


cdef inline int64_t next_in_list(Field* field) noexcept nogil:
    cdef const char* first = field.start
    cdef const char* comma = first
    while comma < field.end and comma[0] != c",":
        comma += 1
    field.start = comma + 1 if comma < field.end else comma
    return whole_number(first, comma)
