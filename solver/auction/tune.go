package auction

import (
	"math"
	"os"
	"strconv"
)

func env(name string, v float64) float64 {
	if s := os.Getenv(name); s != "" {
		v, _ = strconv.ParseFloat(s, 64)
	}
	return v
}
func pow(a, b float64) float64 { return math.Pow(a, b) }

var (
	tSigma    = env("SIGMA", 4)
	tBlend    = env("BLEND", 1.1)
	tFracLow  = env("FRACLOW", 1e-4)
	tFracHigh = env("FRACHIGH", 0.01)
	tGondzio  = env("GONDZIO", 2)
	tShort    = env("SHORT", 0.4)
	tCold     = env("COLD", 0.5)
	tWarm     = env("WARM", 1e-3)
	tTrialA   = env("TRIALA", 1.5)
	tTrialB   = env("TRIALB", 0.2)
	tCurved   = env("CURVED", 1)
	tTrace    = env("TRACE", 0) > 0
)
