package wire

import (
	"slices"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/auction"
)

// Each message of a session, written and read.

func EncodeOpening(o auction.Opening) *pb.Opening {
	return &pb.Opening{
		Providers: uint32(o.Providers), SizeMw: o.SizeMW, Margin: o.Margin, Curved: o.Curved, BreaksTies: o.BreaksTies,
		Cycles: o.Cycles, Commits: o.Commits, LowOffer: o.LowOffer, TypicalOffer: o.TypicalOffer, HighOffer: o.HighOffer,
	}
}

func (d *Decoder) Opening(o *pb.Opening) auction.Opening {
	if o == nil || int(o.GetProviders()) > len(d.Members) {
		d.failf("opening is not that of %d providers", len(d.Members))
	}
	return auction.Opening{
		Providers:    int(o.GetProviders()),
		SizeMW:       d.number("sizeMW", o.GetSizeMw()),
		LowOffer:     d.number("lowOffer", o.GetLowOffer()),
		TypicalOffer: d.number("typicalOffer", o.GetTypicalOffer()),
		HighOffer:    d.number("highOffer", o.GetHighOffer()),
		Margin:       d.number("margin", o.GetMargin()),
		Curved:       o.GetCurved(),
		BreaksTies:   o.GetBreaksTies(),
		Cycles:       o.GetCycles(),
		Commits:      o.GetCommits(),
	}
}

func EncodeStart(s auction.Start) *pb.Start {
	return &pb.Start{
		Prices: slices.Clone(s.Prices), Barrier: s.Barrier, PriceScale: s.PriceScale, SizeMw: s.SizeMW, Tie: encodeTie(s.Tie),
	}
}

func encodeTie(t *auction.Tie) *pb.Tie {
	if t == nil {
		return nil
	}
	return &pb.Tie{Aim: uint32(t.Aim), PriceStep: slices.Clone(t.PriceStep), NoiseMw: t.NoiseMW}
}

func (d *Decoder) tie(t *pb.Tie) *auction.Tie {
	if t == nil {
		return nil
	}
	return &auction.Tie{
		Aim: auction.Aim(t.GetAim()), PriceStep: optional(d.Vector, "priceStep", t.GetPriceStep()),
		NoiseMW: d.number("noiseMW", t.GetNoiseMw()),
	}
}

func (d *Decoder) Start(s *pb.Start) auction.Start {
	return auction.Start{
		Prices:     d.Vector("prices", s.GetPrices()),
		Barrier:    d.number("barrier", s.GetBarrier()),
		PriceScale: d.number("priceScale", s.GetPriceScale()),
		SizeMW:     d.number("sizeMW", s.GetSizeMw()),
		Tie:        d.tie(s.GetTie()),
	}
}

func EncodeBid(b auction.Bid, slopeError float64) *pb.Bid {
	return &pb.Bid{
		SupplyMw: b.SupplyMW, OffsetMw: b.OffsetMW, Slope: encodeSlope(b, slopeError),
		Weight: b.Weight, Complementarity: b.Complementarity, Unmet: b.Unmet, Breach: b.Breach,
	}
}

func (d *Decoder) Bid(b *pb.Bid) auction.Bid {
	return auction.Bid{
		SupplyMW:    d.Vector("supplyMW", b.GetSupplyMw()),
		OffsetMW:    d.Vector("offsetMW", b.GetOffsetMw()),
		SparseSlope: d.slope(b.GetSlope()),
		Residuals: auction.Residuals{
			Weight:          d.number("weight", b.GetWeight()),
			Complementarity: d.number("complementarity", b.GetComplementarity()),
			Unmet:           d.number("unmet", b.GetUnmet()),
			Breach:          d.number("breach", b.GetBreach()),
		},
	}
}

func EncodePrediction(p auction.Prediction) *pb.Prediction {
	return &pb.Prediction{
		Longest: encodeLengths(p.Longest), ByPrimal: p.ByPrimal, ByDual: p.ByDual, ByBoth: p.ByBoth,
		OffsetMw: p.OffsetMW, ByBarrier: p.ByBarrier,
	}
}

func (d *Decoder) Prediction(p *pb.Prediction) auction.Prediction {
	return auction.Prediction{
		Longest:   d.lengths(p.GetLongest()),
		ByPrimal:  d.number("byPrimal", p.GetByPrimal()),
		ByDual:    d.number("byDual", p.GetByDual()),
		ByBoth:    d.number("byBoth", p.GetByBoth()),
		OffsetMW:  d.Vector("offsetMW", p.GetOffsetMw()),
		ByBarrier: d.Vector("byBarrier", p.GetByBarrier()),
	}
}

func EncodeCorrection(c auction.Correction) *pb.Correction {
	return &pb.Correction{PriceStep: slices.Clone(c.PriceStep), Barrier: c.Barrier}
}

func (d *Decoder) Correction(m *pb.Correction) auction.Correction {
	return auction.Correction{
		PriceStep: d.Vector("priceStep", m.GetPriceStep()), Barrier: d.number("barrier", m.GetBarrier()),
	}
}

func EncodeReach(r auction.Reach) *pb.Reach {
	return &pb.Reach{Lengths: lists.Map(r[:], encodeLengths)}
}

func (d *Decoder) Reach(r *pb.Reach) (reach auction.Reach) {
	d.Count("reach", len(r.GetLengths()), len(reach))
	copy(reach[:], lists.Map(r.GetLengths(), d.lengths))
	return reach
}

func EncodeMove(m auction.Move) *pb.Move {
	return &pb.Move{Share: m.Share, Lengths: encodeLengths(m.Lengths)}
}

func (d *Decoder) Move(m *pb.Move) auction.Move {
	return auction.Move{Share: d.number("share", m.GetShare()), Lengths: d.lengths(m.GetLengths())}
}

func encodeLengths(l auction.Lengths) *pb.Lengths { return &pb.Lengths{Primal: l.Primal, Dual: l.Dual} }

func (d *Decoder) lengths(l *pb.Lengths) auction.Lengths {
	return auction.Lengths{Primal: d.number("primal", l.GetPrimal()), Dual: d.number("dual", l.GetDual())}
}
