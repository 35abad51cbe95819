//go:build !amd64 || purego

package simd

// No loop has any lanes here.

var hasAVX2 = false

func addScaledLanes(_, _ []float64, _ float64) {}

func addProductsLanes(_, _, _ []float64) {}

func combineLanes(_, _, _, _ []float64) {}

func propagateLanes(_, _, _, _ []float64, _ *[2][4]float64) {}

func dotLanes(_, _ []float64, _ *[4]sum) {}

func sumAbsLanes(_ []float64, _ *sum) {}

func addDiagonalsLanes(_, _ []float64, _ []Diagonal, _ float64) {}

func subtractProductLanes(_ *[PanelWidth]float64, _ []float64, _ Panel) {}

func subtractProductsLanes(_ Panel, _, _, _, _ []float64, _ Panel) {}

func linearizeLanes(_, _, _, _, _, _ []float64, _, _ float64, _ *[2]sum) float64 { return 0 }

func weighLanes(_, _, _, _ []float64) {}

func weighBarrierLanes(_, _, _ []float64, _, _ float64) {}

func completeLanes(_, _, _ []float64) {}

func predictLanes(_, _, _, _, _, _ []float64, _ *[3]sum) (_, _ float64) { return 0, 0 }

func aimLanes(_, _, _, _ []float64, _, _ float64) {}

func lowestLanes(_, _ []float64) (_, _, _ float64) { return 0, 0, 0 }

func recenterLanes(_, _, _, _, _, _ []float64, _ float64, _ *Trial) {}

func stepLanes(_, _, _ []float64, _, _ float64) {}
