from ladle.compiled.native cimport Int, ints
