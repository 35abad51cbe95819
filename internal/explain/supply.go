package explain

import (
	"math"
	"slices"
)

// supply returns what each provider sells, and what more it has. Headroom is for sale to nobody.
// It is nil unless every provider's spec is known.
func (m moment) supply() (blocks []Block) {
	// A curve is cut into so many slices, and a fleet into about mostBlocks.
	const mostSlices, mostBlocks = 16, 2000
	if slices.Contains(m.views, nil) {
		return nil
	}
	cuts := max(1, min(mostSlices, mostBlocks/len(m.views)))
	for i, view := range m.views {
		s, meanMW := view.Step(m.k), m.meanMW(i)
		add := func(fromMW, toMW float64, isSold bool) {
			widthMW := (toMW - fromMW) / float64(cuts)
			for j := 0; j < cuts && toMW-fromMW > 1e-4*m.specs[i].SizeMW; j++ {
				offer := view.Offer(m.k, max(s.LowMW, fromMW+(float64(j)+0.5)*widthMW))
				if last := len(blocks) - 1; j > 0 && math.Abs(blocks[last].Offer-offer) <= 1e-9*math.Abs(offer) {
					blocks[last].MW += widthMW
				} else {
					blocks = append(blocks, Block{m.party(i), widthMW, offer, isSold})
				}
			}
		}
		add(0, meanMW, true)
		add(max(0, meanMW), s.HighMW-s.HeadroomMW, false)
	}
	return blocks
}
