package protocol

import (
	"math"
	"slices"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/solver/auction"
)

// Each message of a session, written and read.

func encodeOpening(o auction.Opening) *pb.Opening {
	return &pb.Opening{
		Providers: uint32(o.Providers), SizeMw: o.SizeMW, Margin: o.Margin, Curved: o.Curved, BreaksTies: o.BreaksTies, Cycles: o.Cycles,
		LowOffer: o.LowOffer, TypicalOffer: o.TypicalOffer, HighOffer: o.HighOffer,
	}
}

func (c *checker) opening(o *pb.Opening, members int) auction.Opening {
	if o == nil || int(o.GetProviders()) > members {
		c.failf("opening is not that of %d providers", members)
	}
	return auction.Opening{
		Providers:    int(o.GetProviders()),
		SizeMW:       c.number("sizeMW", o.GetSizeMw()),
		LowOffer:     c.number("lowOffer", o.GetLowOffer()),
		TypicalOffer: c.number("typicalOffer", o.GetTypicalOffer()),
		HighOffer:    c.number("highOffer", o.GetHighOffer()),
		Margin:       c.number("margin", o.GetMargin()),
		Curved:       o.GetCurved(),
		BreaksTies:   o.GetBreaksTies(),
		Cycles:       o.GetCycles(),
	}
}

func encodeStart(s auction.Start) *pb.Start {
	return &pb.Start{Prices: slices.Clone(s.Prices), Barrier: s.Barrier, PriceScale: s.PriceScale, SizeMw: s.SizeMW, Tie: encodeTie(s.Tie)}
}

func encodeTie(t *auction.Tie) *pb.Tie {
	if t == nil {
		return nil
	}
	return &pb.Tie{Aim: uint32(t.Aim), PriceStep: slices.Clone(t.PriceStep), NoiseMw: t.NoiseMW}
}

func (c *checker) tie(t *pb.Tie, steps int) *auction.Tie {
	if t == nil {
		return nil
	}
	return &auction.Tie{
		Aim: auction.Aim(t.GetAim()), PriceStep: c.optionalSeries("priceStep", t.GetPriceStep(), 2*steps), NoiseMW: c.number("noiseMW", t.GetNoiseMw()),
	}
}

func (c *checker) start(s *pb.Start, steps int) auction.Start {
	return auction.Start{
		Prices:     c.series("prices", s.GetPrices(), 2*steps),
		Barrier:    c.number("barrier", s.GetBarrier()),
		PriceScale: c.number("priceScale", s.GetPriceScale()),
		SizeMW:     c.number("sizeMW", s.GetSizeMw()),
		Tie:        c.tie(s.GetTie(), steps),
	}
}

func encodeBid(b auction.Bid) *pb.Bid {
	return &pb.Bid{
		SupplyMw: b.SupplyMW, OffsetMw: b.OffsetMW, Slope: encodeSlope(b.Slope, len(b.SupplyMW)),
		Weight: b.Weight, Complementarity: b.Complementarity, Unmet: b.Unmet, Breach: b.Breach,
	}
}

// bid writes the slope into the one given.
func (c *checker) bid(b *pb.Bid, steps int, slope auction.Slope) auction.Bid {
	return auction.Bid{
		SupplyMW: c.series("supplyMW", b.GetSupplyMw(), 2*steps),
		OffsetMW: c.series("offsetMW", b.GetOffsetMw(), 2*steps),
		Slope:    c.slope(b.GetSlope(), 2*steps, slope),
		Residuals: auction.Residuals{
			Weight:          c.number("weight", b.GetWeight()),
			Complementarity: c.number("complementarity", b.GetComplementarity()),
			Unmet:           c.number("unmet", b.GetUnmet()),
			Breach:          c.number("breach", b.GetBreach()),
		},
	}
}

func encodeSlope(slope auction.Slope, rows int) *pb.Slope {
	zeros, rests := make([]uint32, rows), make([][]float64, rows)
	for i := range rows {
		row := slope.Row(i)
		for len(row) > 0 && math.Float64bits(row[0]) == 0 { // by its bits, so that −0 is kept
			row = row[1:]
		}
		zeros[i], rests[i] = uint32(i+1-len(row)), row
	}
	return &pb.Slope{Zeros: zeros, Values: slices.Concat(rests...)}
}

func (c *checker) slope(s *pb.Slope, rows int, slope auction.Slope) auction.Slope {
	if !c.count("slope.zeros", len(s.GetZeros()), rows) {
		return nil
	}
	values, wanted := s.GetValues(), 0
	for i, zeros := range s.GetZeros() {
		if zeros > uint32(i+1) {
			c.failf("slope.zeros has %d for a row of %d", zeros, i+1)
			return nil
		}
		row := slope.Row(i)
		clear(row[:zeros])
		values = values[copy(row[zeros:], values):]
		wanted += len(row[zeros:])
	}
	c.series("slope.values", s.GetValues(), wanted)
	return slope
}

func encodePrediction(p auction.Prediction) *pb.Prediction {
	return &pb.Prediction{
		Longest: encodeLengths(p.Longest), ByPrimal: p.ByPrimal, ByDual: p.ByDual, ByBoth: p.ByBoth,
		OffsetMw: p.OffsetMW, ByBarrier: p.ByBarrier,
	}
}

func (c *checker) prediction(p *pb.Prediction, steps int) auction.Prediction {
	return auction.Prediction{
		Longest:   c.lengths(p.GetLongest()),
		ByPrimal:  c.number("byPrimal", p.GetByPrimal()),
		ByDual:    c.number("byDual", p.GetByDual()),
		ByBoth:    c.number("byBoth", p.GetByBoth()),
		OffsetMW:  c.series("offsetMW", p.GetOffsetMw(), 2*steps),
		ByBarrier: c.series("byBarrier", p.GetByBarrier(), 2*steps),
	}
}

func encodeCorrection(c auction.Correction) *pb.Correction {
	return &pb.Correction{PriceStep: slices.Clone(c.PriceStep), Barrier: c.Barrier}
}

func (c *checker) correction(m *pb.Correction, steps int) auction.Correction {
	return auction.Correction{PriceStep: c.series("priceStep", m.GetPriceStep(), 2*steps), Barrier: c.number("barrier", m.GetBarrier())}
}

func encodeReach(r auction.Reach) *pb.Reach { return &pb.Reach{Lengths: convert(r[:], encodeLengths)} }

func (c *checker) reach(r *pb.Reach) (reach auction.Reach) {
	c.count("reach", len(r.GetLengths()), len(reach))
	copy(reach[:], convert(r.GetLengths(), c.lengths))
	return reach
}

func encodeMove(m auction.Move) *pb.Move {
	return &pb.Move{Share: m.Share, Lengths: encodeLengths(m.Lengths)}
}

func (c *checker) move(m *pb.Move) auction.Move {
	return auction.Move{Share: c.number("share", m.GetShare()), Lengths: c.lengths(m.GetLengths())}
}

func encodeLengths(l auction.Lengths) *pb.Lengths { return &pb.Lengths{Primal: l.Primal, Dual: l.Dual} }

func (c *checker) lengths(l *pb.Lengths) auction.Lengths {
	return auction.Lengths{Primal: c.number("primal", l.GetPrimal()), Dual: c.number("dual", l.GetDual())}
}
