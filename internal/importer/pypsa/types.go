package pypsa

import (
	"maps"

	"github.com/walras-dev/walras/internal/importer"
)

type lineType struct{ resistanceOhmPerKm, reactanceOhmPerKm float64 }

// transformerType has its impedances as percentages of its rating, as a short-circuit test gives them.
type transformerType struct {
	ratingMVA, impedancePercent, resistancePercent, shiftDegrees, neutralTap, tapStepPercent float64
}

// readLineTypes returns the standard ones, which an export leaves out, and the folder's own.
func (r *reader) readLineTypes() map[string]lineType {
	types := maps.Clone(standardLines)
	for it := range r.items(lineTypes) {
		types[it.name] = lineType{it.number("r_per_length", 0), it.number("x_per_length", 0)}
	}
	return types
}

func (r *reader) readTransformerTypes() map[string]transformerType {
	types := maps.Clone(standardTransformers)
	for it := range r.items(transformerTypes) {
		impedance := it.within("vsc", it.number("vsc", 0), 0, largestMW)
		resistance := it.within("vscr", it.number("vscr", 0), 0, impedance)
		types[it.name] = transformerType{it.number("s_nom", 0), impedance, resistance,
			it.number("phase_shift", 0), it.number("tap_neutral", 0), it.number("tap_step", 0)}
	}
	return types
}

// typeOf returns a branch's type, if it names one.
func typeOf[T any](it item, types map[string]T, k *kind) (T, bool) {
	name := it.text("type")
	t, ok := types[name]
	if !ok && name != "" {
		it.fail("type %s is not a standard one: mend the name, or add it to %s", importer.Quote(name), k.file())
	}
	return t, ok
}
