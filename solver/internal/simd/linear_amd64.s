//go:build amd64 && !purego

#include "lanes_amd64.h"

// ADD_SCALED adds Y1 times the CX numbers at SI to those at DI: eight at a time, then four, and then one.
#define ADD_SCALED \
	XORL    AX, AX            \
	SUBQ    $8, CX            \
	JLT     four              \
eight:                        \
	VMULPD  AT(SI), Y1, Y2    \
	VMULPD  32 AT(SI), Y1, Y3 \
	VADDPD  AT(DI), Y2, Y2    \
	VADDPD  32 AT(DI), Y3, Y3 \
	VMOVUPD Y2, AT(DI)        \
	VMOVUPD Y3, 32 AT(DI)     \
	ADDQ    $8, AX            \
	SUBQ    $8, CX            \
	JGE     eight             \
four:                         \
	TESTQ   $4, CX            \
	JZ      rest              \
	VMULPD  AT(SI), Y1, Y2    \
	VADDPD  AT(DI), Y2, Y2    \
	VMOVUPD Y2, AT(DI)        \
	ADDQ    $4, AX            \
rest:                         \
	ANDQ    $3, CX            \
	JZ      added             \
one:                          \
	VMULSD  AT(SI), X1, X2    \
	VADDSD  AT(DI), X2, X2    \
	VMOVSD  X2, AT(DI)        \
	INCQ    AX                \
	DECQ    CX                \
	JNZ     one               \
added:

TEXT ·addScaledLanes(SB), NOSPLIT, $0-56
	MOVQ y_base+0(FP), DI
	MOVQ y_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	VBROADCASTSD scale+48(FP), Y1
	ADD_SCALED
	VZEROUPPER
	RET

TEXT ·addDiagonalsLanes(SB), NOSPLIT, $0-80
	MOVQ y_base+0(FP), R8
	MOVQ x_base+24(FP), R9
	MOVQ diagonals_base+48(FP), BX
	MOVQ diagonals_len+56(FP), DX
	VBROADCASTSD scale+72(FP), Y0
	JMP  test

diagonal:
	MOVQ Diagonal_Row(BX), DI
	MOVQ Diagonal_Column(BX), SI
	MOVQ Diagonal_Count(BX), CX
	LEAQ (R8)(DI*8), DI
	LEAQ (R9)(SI*8), SI
	VBROADCASTSD Diagonal_Entry(BX), Y1
	VMULPD Y0, Y1, Y1
	ADD_SCALED
	ADDQ $Diagonal__size, BX

test:
	DECQ DX
	JGE  diagonal
	VZEROUPPER
	RET

TEXT ·addProductsLanes(SB), NOSPLIT, $0-72
	MOVQ y_base+0(FP), DI
	MOVQ y_len+8(FP), CX
	MOVQ a_base+24(FP), R8
	MOVQ x_base+48(FP), SI
	BEGIN

loop:
	VMOVUPD AT(R8), Y0
	VMULPD  AT(SI), Y0, Y0
	VADDPD  AT(DI), Y0, Y0
	VMOVUPD Y0, AT(DI)
	NEXT
	VZEROUPPER

none:
	RET

TEXT ·combineLanes(SB), NOSPLIT, $0-96
	MOVQ y_base+0(FP), DI
	MOVQ y_len+8(FP), CX
	MOVQ a_base+24(FP), R8
	MOVQ b_base+48(FP), R9
	MOVQ x_base+72(FP), SI
	BEGIN

loop:
	VMOVUPD AT(R8), Y0
	VMOVUPD AT(R9), Y1
	VMULPD  AT(DI), Y0, Y0
	VMULPD  AT(SI), Y1, Y1
	VADDPD  Y1, Y0, Y0
	VMOVUPD Y0, AT(DI)
	NEXT
	VZEROUPPER

none:
	RET

// BY sets Y2 to the states in Y0 and Y1 times their gains.
#define BY(ofX, ofY) VMULPD Y0, ofX, Y2; VMULPD Y1, ofY, Y3; VADDPD Y3, Y2, Y2

TEXT ·propagateLanes(SB), NOSPLIT, $0-104
	MOVQ u_base+0(FP), DI
	MOVQ u_len+8(FP), CX
	MOVQ v_base+24(FP), SI
	MOVQ x_base+48(FP), R8
	MOVQ y_base+72(FP), R9
	MOVQ gains+96(FP), BX
	BEGIN
	VBROADCASTSD (BX), Y4
	VBROADCASTSD 8(BX), Y5
	VBROADCASTSD 16(BX), Y6
	VBROADCASTSD 24(BX), Y7
	VBROADCASTSD 32(BX), Y8
	VBROADCASTSD 40(BX), Y9
	VBROADCASTSD 48(BX), Y10
	VBROADCASTSD 56(BX), Y11

loop:
	VMOVUPD AT(R8), Y0
	VMOVUPD AT(R9), Y1
	BY(Y4, Y8)
	VADDPD  AT(DI), Y2, Y2
	VMOVUPD Y2, AT(DI)
	BY(Y5, Y9)
	VADDPD  AT(SI), Y2, Y2
	VMOVUPD Y2, AT(SI)
	BY(Y6, Y10)
	VMOVUPD Y2, AT(R8)
	BY(Y7, Y11)
	VMOVUPD Y2, AT(R9)
	NEXT
	VZEROUPPER

none:
	RET

TEXT ·dotLanes(SB), NOSPLIT, $0-56
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	MOVQ y_base+24(FP), DI
	MOVQ sums+48(FP), BX
	BEGIN
	ZERO(Y4)
	ZERO(Y5)
	ZERO(Y6)
	ZERO(Y7)

loop:
	VMOVUPD AT(SI), Y0
	VMOVUPD 32 AT(SI), Y1
	VMOVUPD 64 AT(SI), Y2
	VMOVUPD 96 AT(SI), Y3
	VMULPD  AT(DI), Y0, Y0
	VMULPD  32 AT(DI), Y1, Y1
	VMULPD  64 AT(DI), Y2, Y2
	VMULPD  96 AT(DI), Y3, Y3
	VADDPD  Y0, Y4, Y4
	VADDPD  Y1, Y5, Y5
	VADDPD  Y2, Y6, Y6
	VADDPD  Y3, Y7, Y7
	ADDQ    $12, AX
	NEXT
	VMOVUPD Y4, (BX)
	VMOVUPD Y5, 32(BX)
	VMOVUPD Y6, 64(BX)
	VMOVUPD Y7, 96(BX)
	VZEROUPPER

none:
	RET

TEXT ·sumAbsLanes(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	MOVQ s+24(FP), BX
	BEGIN
	FILL(SIGN, X1, Y1)
	ZERO(Y2)

loop:
	VANDNPD AT(SI), Y1, Y0
	VADDPD  Y0, Y2, Y2
	NEXT
	VMOVUPD Y2, (BX)
	VZEROUPPER

none:
	RET

// SUBTRACT takes a row's entry AX, times the panel's row in Y8 and Y9, from a row of sums.
#define SUBTRACT(row, left, right) \
	VBROADCASTSD AT(row), Y10 \
	VMULPD Y8, Y10, Y11       \
	VMULPD Y9, Y10, Y12       \
	VSUBPD Y11, left, left    \
	VSUBPD Y12, right, right

#define LOAD(at, from, left, right) VMOVUPD (at)(from), left; VMOVUPD (at+32)(from), right
#define STORE(left, right, at) VMOVUPD left, (at)(DI); VMOVUPD right, (at+32)(DI)
#define NEXT_ROW ADDQ $64, SI; INCQ AX; CMPQ AX, CX; JLT loop

TEXT ·subtractProductLanes(SB), NOSPLIT, $0-56
	MOVQ y+0(FP), DI
	MOVQ row_base+8(FP), R8
	MOVQ p_base+32(FP), SI
	MOVQ p_len+40(FP), CX
	BEGIN
	LOAD(0, DI, Y0, Y1)

loop:
	LOAD(0, SI, Y8, Y9)
	SUBTRACT(R8, Y0, Y1)
	NEXT_ROW
	STORE(Y0, Y1, 0)
	VZEROUPPER

none:
	RET

TEXT ·subtractProductsLanes(SB), NOSPLIT, $0-144
	MOVQ y_base+0(FP), DI
	MOVQ row0_base+24(FP), R8
	MOVQ row1_base+48(FP), R9
	MOVQ row2_base+72(FP), R10
	MOVQ row3_base+96(FP), R11
	MOVQ p_base+120(FP), SI
	MOVQ p_len+128(FP), CX
	BEGIN
	LOAD(0, DI, Y0, Y1)
	LOAD(64, DI, Y2, Y3)
	LOAD(128, DI, Y4, Y5)
	LOAD(192, DI, Y6, Y7)

loop:
	LOAD(0, SI, Y8, Y9)
	SUBTRACT(R8, Y0, Y1)
	SUBTRACT(R9, Y2, Y3)
	SUBTRACT(R10, Y4, Y5)
	SUBTRACT(R11, Y6, Y7)
	NEXT_ROW
	STORE(Y0, Y1, 0)
	STORE(Y2, Y3, 64)
	STORE(Y4, Y5, 128)
	STORE(Y6, Y7, 192)
	VZEROUPPER

none:
	RET
