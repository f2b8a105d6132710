"""BAM, CRAM and SAM records through the htslib inside pysam, with no Python object for each read.

The functions are looked up when first needed rather than linked, so one build works with
any pysam. The three structs below have been part of htslib's stable ABI since 1.10.
"""

import ctypes
import os
import re

from cpcore.base.importing import import_lock

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport llabs
from libc.string cimport memcpy

from cpcore.reads._buckets cimport (
    ENDS,
    FRAGMENTS,
    GAPS,
    HALVES,
    MAX_POSITION,
    READS,
    SHORT_HALVES,
    STRAYS,
    Buckets,
    pack,
    pair_key,
    read_record,
)


cdef extern from *:
    void prefetch "__builtin_prefetch"(const void*) noexcept nogil

ctypedef struct Core:
    int64_t pos
    int32_t tid
    uint16_t bin
    uint8_t qual
    uint8_t l_extranul
    uint16_t flag
    uint16_t l_qname
    uint32_t n_cigar
    int32_t l_qseq
    int32_t mtid
    int64_t mpos
    int64_t isize

ctypedef struct Record:
    Core core
    uint64_t id
    uint8_t* data

# A record's start in a BAM file, which is little-endian like every machine that cpcore runs on.
ctypedef struct Stored:
    int32_t size
    int32_t tid
    int32_t pos
    uint8_t l_qname
    uint8_t qual
    uint16_t bin
    uint16_t n_cigar
    uint16_t flag
    int32_t l_qseq
    int32_t mtid
    int32_t mpos
    int32_t isize

ctypedef struct FileHead:
    uint32_t flags
    int64_t line_number
    size_t line[3]
    char* names[2]
    void* stream

ctypedef void* (*Open)(const char*, const char*) noexcept nogil
ctypedef void* (*ReadHeader)(void*) noexcept nogil
ctypedef int (*Query)(void*) noexcept nogil
ctypedef int (*SetNumber)(void*, int) noexcept nogil
ctypedef void (*Release)(void*) noexcept nogil
ctypedef const char* (*ContigName)(void*, int) noexcept nogil
ctypedef int64_t (*ContigLength)(void*, int) noexcept nogil
ctypedef Record* (*NewRecord)() noexcept nogil
ctypedef int (*ReadRecord)(void*, void*, Record*) noexcept nogil
ctypedef int (*AddOption)(void**, const char*) noexcept nogil
ctypedef int (*ApplyOptions)(void*, void*) noexcept nogil
ctypedef int (*RemoveTag)(void*, const char*, const char*, const char*, const char*) noexcept nogil

cdef enum:
    PAIRED = 0x1
    PROPER = 0x2
    UNMAPPED = 0x4
    MATE_UNMAPPED = 0x8
    REVERSE = 0x10
    MATE_REVERSE = 0x20
    FIRST = 0x40
    SECONDARY = 0x100
    QC_FAIL = 0x200
    DUPLICATE = 0x400
    SUPPLEMENTARY = 0x800
    CIGAR_SKIP = 3
    CIGAR_CLIP = 4
    # In bytes. Each record tells where the next begins, so the processor cannot fetch ahead by itself.
    LOOK_AHEAD = 1536
    # Mates that pass each other by up to this many bases have read through a short fragment.
    LONGEST_OVERHANG = 300
    # Bit i is set if CIGAR operation i (M, D, N, =, X) advances along the reference.
    ADVANCES = 0b110001101

cdef enum Fate:
    KEPT
    IS_SECOND_MATE
    IS_UNMAPPED
    IS_SECONDARY
    IS_SUPPLEMENTARY
    FAILED_QC
    LOW_MAPQ
    FLAGGED_DUPLICATE
    FATES

FATE_NAMES = (
    "kept", "second mate", "unmapped", "secondary", "supplementary", "failed QC", "low MAPQ", "flagged duplicate"
)
_addresses = {}


def is_supported(bytes version):
    """Of htslib, as in 1.21, 1.13+ds or 1.9-52-g1a2b3c."""
    numbers = re.match(rb"(\d+)\.(\d+)", version)
    return numbers is not None and int(numbers[1]) == 1 and int(numbers[2]) >= 10


cdef void* function(str name) except NULL:
    if name not in _addresses:
        with import_lock:
            from pysam import libchtslib
        library = ctypes.CDLL(libchtslib.__file__)
        library.hts_version.restype = ctypes.c_char_p
        if not is_supported(library.hts_version()):
            raise ImportError(f"htslib {library.hts_version().decode()} is not supported; install pysam 0.22 to 0.24")
        library.hts_set_log_level(0)
        _addresses[name] = ctypes.cast(getattr(library, name), ctypes.c_void_p).value
    return <void*><size_t>_addresses[name]


cdef inline bint fits(const Stored* stored, Py_ssize_t contigs) noexcept nogil:
    cdef int64_t bases = stored.l_qseq
    if bases < 0 or not -1 <= stored.tid < contigs or not -1 <= stored.mtid < contigs:
        return False
    return 32 + stored.l_qname + 4 * stored.n_cigar + (bases + 1) // 2 + bases <= stored.size


cdef inline void unfold_long_cigar(Record* record) noexcept nogil:
    """A CIGAR too long for BAM stands as a clip of all bases and a skip of the read's length on the reference."""
    cdef uint32_t operations[2]
    if record.core.n_cigar == 2:
        memcpy(operations, record.data + record.core.l_qname, 8)
        if operations[0] == (<uint32_t>record.core.l_qseq << 4 | CIGAR_CLIP) and operations[1] & 15 == CIGAR_SKIP:
            record.core.n_cigar = 0
            record.core.l_qseq = operations[1] >> 4


@cython.final
cdef class AlignmentReader:
    """Failures raise OSError with the cause. Leaving a `with` block closes the file."""

    cdef void* file
    cdef void* header
    cdef Record* record
    cdef int64_t fates[<int>FATES]
    cdef int min_mapq
    cdef bint drop_flagged, use_pairs
    cdef Buckets buckets
    cdef readonly int64_t records
    cdef readonly bint has_end_marker
    cdef readonly list names
    cdef readonly list lengths

    def __cinit__(self, path, bint is_cram, int threads=1):
        cdef void* options = NULL
        # An absolute path is never taken for a URL.
        encoded = os.fsencode(os.path.abspath(path))
        cdef const char* name_bytes = encoded
        cdef Open open_file = <Open>function("hts_open")
        cdef ReadHeader read_header = <ReadHeader>function("sam_hdr_read")
        with nogil:
            self.file = open_file(name_bytes, b"r")
        if self.file == NULL:
            raise OSError("cannot be opened as alignments")
        self.has_end_marker = (<Query>function("hts_check_EOF"))(self.file) > 0
        # Without bases, tags and the template length, CRAM decodes with no reference at all.
        (<AddOption>function("hts_opt_add"))(&options, b"required_fields=254")
        (<AddOption>function("hts_opt_add"))(&options, b"decode_md=0")
        (<ApplyOptions>function("hts_opt_apply"))(self.file, options)
        (<Release>function("hts_opt_free"))(options)
        with nogil:
            self.header = read_header(self.file)
        if self.header == NULL:
            raise OSError("has a damaged header")
        self.record = (<NewRecord>function("bam_init1"))()
        if self.record == NULL:
            raise MemoryError
        cdef ContigName name = <ContigName>function("sam_hdr_tid2name")
        cdef ContigLength length = <ContigLength>function("sam_hdr_tid2len")
        contigs = range((<Query>function("sam_hdr_nref"))(self.header))
        self.names = [name(self.header, i).decode("utf-8", "replace") for i in contigs]
        self.lengths = [length(self.header, i) for i in contigs]
        if is_cram:
            self.forget_references(name)
        if is_cram and threads > 1:
            (<SetNumber>function("hts_set_threads"))(self.file, threads)

    cdef int forget_references(self, ContigName name) except -1:
        """htslib finds a reference by its checksum or its address. Without both, it has nothing to ask for."""
        cdef void* own_header = (<ReadHeader>function("cram_fd_get_header"))((<FileHead*>self.file).stream)
        cdef RemoveTag remove = <RemoveTag>function("sam_hdr_remove_tag_id")
        for i in range(len(self.names)):
            remove(own_header, b"SQ", b"SN", name(self.header, i), b"M5")
            remove(own_header, b"SQ", b"SN", name(self.header, i), b"UR")
        return 0

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        if self.record != NULL:
            (<Release>function("bam_destroy1"))(self.record)
        if self.file != NULL:
            (<Query>function("hts_close"))(self.file)
        if self.header != NULL:
            (<Release>function("sam_hdr_destroy"))(self.header)
        self.record = self.header = self.file = NULL

    def __del__(self):
        self.__exit__()

    def file_in(self, Buckets buckets, int min_mapq, bint drop_flagged, bint use_pairs):
        """Where the records go, and which."""
        buckets.reserve_contigs(len(self.names))
        self.buckets, self.min_mapq, self.drop_flagged, self.use_pairs = buckets, min_mapq, drop_flagged, use_pairs

    def parse(self, bytes data, Py_ssize_t first=0):
        """File the whole records in a BAM file's unpacked bytes from the `first` on, and give the bytes after them."""
        if not 0 <= first <= len(data):
            raise ValueError("the first byte lies outside the data")
        cdef uint8_t* at = <uint8_t*>data + first
        cdef uint8_t* end = <uint8_t*>data + len(data)
        cdef Py_ssize_t contigs = len(self.names)
        cdef Record* own = self.record
        cdef Record record
        cdef Stored stored
        cdef bint is_sound = True
        if self.buckets is None:
            raise ValueError("records have nowhere to go")
        self.record = &record
        try:
            with nogil:
                while end - at >= <Py_ssize_t>sizeof(Stored):
                    prefetch(at + LOOK_AHEAD)
                    memcpy(&stored, at, sizeof(Stored))
                    is_sound = fits(&stored, contigs)
                    if not is_sound or end - at - 4 < stored.size:
                        break
                    record.core = Core(
                        stored.pos, stored.tid, 0, stored.qual, 0, stored.flag, stored.l_qname, stored.n_cigar,
                        stored.l_qseq, stored.mtid, stored.mpos, stored.isize,
                    )
                    record.data = at + sizeof(Stored)
                    unfold_long_cigar(&record)
                    self.records += 1
                    self.fates[<int>self.file_record(contigs)] += 1
                    at += 4 + <Py_ssize_t>stored.size
        finally:
            self.record = own
        if not is_sound:
            raise OSError(f"is truncated or damaged at alignment {self.records + 1:,}")
        return at[:end - at]

    def read(self, Py_ssize_t most):
        """File up to `most` more records, as htslib reads them. False at the end of the file."""
        cdef ReadRecord next_record = <ReadRecord>function("sam_read1")
        cdef int status = 0
        cdef Py_ssize_t _count, contigs = len(self.names)
        if self.file == NULL or self.buckets is None:
            raise ValueError("the file is closed, or its records have nowhere to go")
        with nogil:
            for _count in range(most):
                status = next_record(self.file, self.header, self.record)
                if status < 0:
                    break
                self.records += 1
                self.fates[<int>self.file_record(contigs)] += 1
        if status < -1:
            raise OSError(f"is truncated or damaged at alignment {self.records + 1:,}")
        PyErr_CheckSignals()
        return status >= 0

    def counts(self):
        return {name: self.fates[i] for i, name in enumerate(FATE_NAMES)}

    cdef inline Fate file_record(self, Py_ssize_t contigs) except FATES nogil:
        """A pair is judged by its first mate. It reaches from the forward mate's start to the reverse mate's end."""
        cdef const Core* core = &self.record.core
        cdef bint reverse = core.flag & REVERSE != 0
        cdef int64_t own_end
        cdef int kind = STRAYS if self.use_pairs and core.flag & PAIRED else READS
        cdef uint64_t record, fragment = 0, key = 0
        cdef bint spliced = False
        if core.flag & UNMAPPED or not 0 <= core.tid < contigs or core.pos < 0:
            return IS_UNMAPPED
        if core.flag & SECONDARY:
            return IS_SECONDARY
        if core.flag & SUPPLEMENTARY:
            return IS_SUPPLEMENTARY
        own_end = self.walk_cigar(-1, 0, &spliced)
        if own_end <= core.pos or own_end > MAX_POSITION:
            return IS_UNMAPPED
        if kind == STRAYS and self.has_partner():
            if reverse:
                fragment = self.as_reverse_mate(own_end)
            else:
                fragment = self.as_forward_mate(own_end, &key)
        if core.flag & QC_FAIL:
            return FAILED_QC
        if core.qual < self.min_mapq:
            return LOW_MAPQ
        if self.drop_flagged and core.flag & DUPLICATE:
            return FLAGGED_DUPLICATE
        record = read_record(core.pos, own_end, reverse)
        if fragment or key:
            kind, record = FRAGMENTS, fragment or key
        if spliced:
            self.walk_cigar(kind + GAPS, record, &spliced)
        if kind == FRAGMENTS and not core.flag & FIRST:
            return IS_SECOND_MATE
        if key or (fragment and not core.flag & PROPER):
            kind = HALVES if core.flag & PROPER else SHORT_HALVES
            self.buckets.push(core.tid, kind, key)
            self.buckets.push(core.tid, kind, fragment)
        else:
            self.buckets.push(core.tid, kind, record)
        return KEPT

    cdef bint has_partner(self) noexcept nogil:
        """A proper pair, or one that the aligner did not call proper only because its fragment is so short."""
        cdef const Core* core = &self.record.core
        cdef bint reverse = core.flag & REVERSE != 0
        cdef int64_t overhang = core.mpos - core.pos if reverse else core.pos - core.mpos
        if core.flag & MATE_UNMAPPED or core.mtid != core.tid or not 0 <= core.mpos <= MAX_POSITION:
            return False
        if reverse == (core.flag & MATE_REVERSE != 0):
            return False
        return core.flag & PROPER or 0 <= overhang <= LONGEST_OVERHANG

    cdef int64_t template_length(self) noexcept nogil:
        """0 where it is not given, or not to be trusted. CRAM leaves it unset for mates that lie apart in the file."""
        cdef const Core* core = &self.record.core
        return llabs(core.isize) if core.flag & PROPER and -MAX_POSITION < core.isize < MAX_POSITION else 0

    cdef uint64_t as_reverse_mate(self, int64_t own_end) except? 1 nogil:
        """The fragment, or 0 if the mates face apart. A first mate that was told another length is put right."""
        cdef const Core* core = &self.record.core
        cdef int64_t length = own_end - core.mpos
        if length <= 0:
            return 0
        if not core.flag & FIRST and self.template_length() != length:
            self.buckets.push(core.tid, ENDS, pair_key(core.mpos, core.pos))
            self.buckets.push(core.tid, ENDS, pack(core.mpos, length))
        return pack(core.mpos, length)

    cdef uint64_t as_forward_mate(self, int64_t own_end, uint64_t* key) noexcept nogil:
        """The fragment as the template length has it, or 0. Sets `key` if the other mate may know better.

        Aligners agree on that length only if the reverse mate starts and ends after the forward one.
        """
        cdef const Core* core = &self.record.core
        cdef int64_t length = self.template_length()
        if core.mpos <= core.pos or core.pos + length <= own_end:
            key[0] = pair_key(core.pos, core.mpos)
        return pack(core.pos, length) if length and core.pos + length <= MAX_POSITION else 0

    cdef inline int64_t walk_cigar(self, int gap_kind, uint64_t owner, bint* spliced) except -1 nogil:
        """The read's end on the reference. Skipped stretches are filed under `gap_kind`, unless that is -1."""
        cdef const Core* core = &self.record.core
        cdef int64_t position = core.pos
        cdef uint32_t operation, i
        for i in range(core.n_cigar):
            memcpy(&operation, self.record.data + core.l_qname + 4 * i, 4)
            if operation & 15 == CIGAR_SKIP and operation >> 4:
                spliced[0] = True
                if gap_kind >= 0:
                    self.buckets.push(core.tid, gap_kind, owner)
                    self.buckets.push(core.tid, gap_kind, pack(position, position + (operation >> 4)))
            if ADVANCES >> (operation & 15) & 1:
                position += operation >> 4
        return position if core.n_cigar else position + core.l_qseq
