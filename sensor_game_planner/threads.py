"""Our matrices are small, and BLAS threads of several processes would only fight for the cores."""

ONE_THREAD = dict.fromkeys(
    ['OMP_NUM_THREADS', 'OPENBLAS_NUM_THREADS', 'MKL_NUM_THREADS', 'VECLIB_MAXIMUM_THREADS'], '1'
)
