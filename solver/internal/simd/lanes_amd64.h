// Each function follows the Go function that calls it, operation for operation. The last operand is the result, and
// the others are in reverse: VSUBPD b, a, c is c = a − b. VMINPD and VMAXPD keep their first operand over a NaN.
// A function whose first vector is empty runs no AVX instruction.

#include "go_asm.h"
#include "textflag.h"

// AT is the four numbers of a vector at index AX.
#define AT(vector) (vector)(AX*8)

// BEGIN jumps to the label "none" if CX is 0, and NEXT goes back to "loop" until AX reaches CX.
#define BEGIN XORL AX, AX; TESTQ CX, CX; JZ none
#define NEXT ADDQ $4, AX; CMPQ AX, CX; JLT loop

#define ZERO(y) VXORPD y, y, y

// FILL gives each lane the same bits, by way of DX.
#define FILL(bits, x, y) MOVQ bits, DX; VMOVQ DX, x; VBROADCASTSD x, y
#define ONE $0x3ff0000000000000
#define MINUS_ONE $0xbff0000000000000
#define ONE_THIRD $0x3fd5555555555555
#define SIGN $0x8000000000000000

// ACROSS leaves in x's first lane the least or the greatest of y's, by way of X0.
#define ACROSS(op, x, y) VEXTRACTF128 $1, y, X0; op X0, x, x; VPERMILPD $1, x, X0; op X0, x, x
