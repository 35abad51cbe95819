package output

import "github.com/walras-dev/walras/api/v1alpha1"

func Fixed(v float64, decimals int) string { return fixed(v, decimals) }

func DecimalsFor(size float64) int { return decimalsFor(size) }

func State(run *v1alpha1.MarketRun) (reason, message string) { return state(run) }
