from ladle.compiled.native cimport DoublePointer, Int, doubles, frexp, ldexp

cdef double _LN2
cdef Int _SCALE_STEP
cdef DoublePointer _EXP_SERIES

cpdef Int scale_near(Int exponent) except? -1
cpdef double narrow(double mantissa, Int exponent, double ceiling) noexcept
cpdef (double, Int) wide_sum(list terms)
cpdef (double, Int) growth(Int tick, Int half_life) noexcept
cpdef double chance_of_any(double expected) noexcept
cpdef double log(double x) noexcept
cdef double _expm1(double x) noexcept
