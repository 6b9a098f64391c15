/* The loops over blocks with AVX-512, where a row of a block is one vector. */
#include "kernels/vec_avx2.h"

typedef __m512d block_row;

#define row_fill _mm512_set1_pd
#define row_load _mm512_loadu_pd
#define row_store _mm512_storeu_pd
#define row_multiply _mm512_mul_pd
#define row_add_product(a, b, c) _mm512_fmadd_pd(b, c, a)
#define row_subtract_product(a, b, c) _mm512_fnmadd_pd(b, c, a)

#include "kernels/generic/blocks/all.h"

const ic_block_kernels ic_avx512_blocks = BLOCK_KERNELS;
