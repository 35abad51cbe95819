//go:build amd64 && !purego

package simd

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2

//go:noescape
func addScaledLanes(y, x []float64, scale float64)

//go:noescape
func addProductsLanes(y, a, x []float64)

//go:noescape
func combineLanes(y, a, b, x []float64)

//go:noescape
func propagateLanes(u, v, x, y []float64, gains *[2][4]float64)

//go:noescape
func dotLanes(x, y []float64, sums *[4]sum)

//go:noescape
func sumAbsLanes(x []float64, s *sum)

//go:noescape
func addDiagonalsLanes(y, x []float64, diagonals []Diagonal, scale float64)

//go:noescape
func subtractProductLanes(y *[PanelWidth]float64, row []float64, p Panel)

//go:noescape
func subtractProductsLanes(y Panel, row0, row1, row2, row3 []float64, p Panel)

//go:noescape
func linearizeLanes(
	s, z, excess, inverse, weights, cs []float64, floor, roundoff float64, sums *[2]sum,
) (breach float64)

//go:noescape
func weighLanes(out, r, z, inverse []float64)

//go:noescape
func weighBarrierLanes(out, z, inverse []float64, weight, easing float64)

//go:noescape
func completeLanes(cs, cz, inverse []float64)

//go:noescape
func predictLanes(s, z, ds, dz, cs, cz []float64, sums *[3]sum) (primal, dual float64)

//go:noescape
func aimLanes(s, z, cs, cz []float64, barrier, eased float64)

//go:noescape
func lowestLanes(base, change []float64) (whole, twoThirds, oneThird float64)

//go:noescape
func recenterLanes(s, z, ds, dz, cs, cz []float64, share float64, trial *Trial)

//go:noescape
func stepLanes(v, base, change []float64, length, share float64)
