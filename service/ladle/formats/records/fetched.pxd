from ladle.compiled.native cimport Int, Octets, bytes_of, octets
from ladle.formats.records.batches cimport RecordBatch
