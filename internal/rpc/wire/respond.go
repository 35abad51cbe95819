package wire

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/auction"
)

// split returns a vector's energy and its standard deviation, each for one bus after another.
// They are copies, since a cancelled call returns before it is sent, and the caller may then reuse its vector.
func split(vector []float64, steps int) (energy, stdDev []float64) {
	energy, stdDev = make([]float64, 0, len(vector)/2), make([]float64, 0, len(vector)/2)
	for bus := range slices.Chunk(vector, 2*steps) {
		energy, stdDev = append(energy, bus[:len(bus)/2]...), append(stdDev, bus[len(bus)/2:]...)
	}
	return energy, stdDev
}

// join reads and undoes that.
func (d *Decoder) join(energyField, stdDevField string, energy, stdDev []float64) []float64 {
	length := d.vectorLength() / 2
	d.Numbers(energyField, energy, length)
	if d.Numbers(stdDevField, stdDev, length); d.Err != nil {
		return nil
	}
	vector := make([]float64, 0, 2*length)
	for i := 0; i < length; i += d.Steps {
		vector = append(append(vector, energy[i:][:d.Steps]...), stdDev[i:][:d.Steps]...)
	}
	return vector
}

func EncodePrices(vectors [][]float64, steps int) []*pb.Prices {
	return lists.Map(vectors, func(prices []float64) *pb.Prices {
		energy, stdDev := split(prices, steps)
		return &pb.Prices{Energy: energy, StdDev: stdDev}
	})
}

func (d *Decoder) Prices(p *pb.Prices) []float64 {
	return d.join("prices.energy", "prices.stdDev", p.GetEnergy(), p.GetStdDev())
}

func EncodeOffers(responses []auction.Response, steps int) []*pb.Offer {
	return lists.Map(responses, func(r auction.Response) *pb.Offer {
		mean, stdDev := split(r.SupplyMW, steps)
		return &pb.Offer{
			MeanMw: mean, StdDevMw: stdDev, CostPerHour: []float64{r.Cost}, Shortfall: r.Shortfall,
			Dispatch: lists.Map(r.Dispatch, EncodeDispatch), Schedules: lists.Map(r.Schedules, letters),
		}
	})
}

func (d *Decoder) Offer(offer *pb.Offer, itemize bool) auction.Response {
	mean, stdDev := offer.GetMeanMw(), offer.GetStdDevMw()
	supplyMW := d.join("meanMW", "stdDevMW", mean, stdDev)
	costs := offer.GetCostPerHour()
	if len(costs) == 1 {
		d.number("costPerHour", costs[0])
	} else {
		d.series("costPerHour", costs)
	}
	response := auction.Response{
		SupplyMW: supplyMW, Cost: floats.Sum(costs),
		Shortfall: d.number("shortfall", offer.GetShortfall()),
	}
	if proposed := offer.GetSchedules(); len(proposed) > 0 && d.Count("schedules", len(proposed), len(d.Members)) {
		response.Schedules = lists.Map(proposed, d.wholeSchedule)
	}
	switch {
	case !itemize:
	case len(d.Members) == 1 && len(offer.GetDispatch()) == 0:
		if len(costs) != d.Steps {
			costs = slices.Repeat([]float64{response.Cost / float64(d.Steps)}, d.Steps)
		}
		response.Dispatch = []auction.Dispatch{{ID: d.Members[0], MeanMW: mean, StdDevMW: stdDev, CostPerHour: costs}}
	default:
		response.Dispatch = d.dispatch("dispatch", offer.GetDispatch())
	}
	return response
}

func EncodeDispatch(d auction.Dispatch) *pb.Dispatch {
	m := &pb.Dispatch{
		Kind: d.Kind, Name: d.Name, MeanMw: d.MeanMW, StdDevMw: d.StdDevMW,
		CostPerHour: d.CostPerHour, ChargeMw: d.ChargeMW, EnergyMwh: d.EnergyMWh,
	}
	if d.Schedule != "" {
		m.Schedule = new(letters(d.Schedule))
	}
	if d.Shares != nil {
		m.Shares = &pb.Vector{Values: d.Shares}
	}
	return m
}

func (d *Decoder) Schedule(s *pb.Schedule) []auction.Dispatch {
	return d.dispatch("dispatch", s.GetDispatch())
}

// dispatch reads one Dispatch for each member. One with no name is taken to be in its place.
func (d *Decoder) dispatch(field string, list []*pb.Dispatch) []auction.Dispatch {
	if !d.Count(field, len(list), len(d.Members)) {
		return nil
	}
	dispatch := make([]auction.Dispatch, len(list))
	for i, m := range list {
		if id := (auction.ID{Kind: m.GetKind(), Name: m.GetName()}); id != d.Members[i] && id != (auction.ID{}) {
			d.failf("%s names %s in the place of %s", field, id, d.Members[i])
		}
		dispatch[i] = auction.Dispatch{
			ID:          d.Members[i],
			MeanMW:      d.series("meanMW", m.GetMeanMw()),
			StdDevMW:    d.series("stdDevMW", m.GetStdDevMw()),
			CostPerHour: d.series("costPerHour", m.GetCostPerHour()),
			ChargeMW:    optional(d.series, "chargeMW", m.GetChargeMw()),
			EnergyMWh:   optional(d.series, "energyMWh", m.GetEnergyMwh()),
			Schedule:    d.wholeSchedule(m.GetSchedule()),
			Shares:      d.Numbers("shares", m.GetShares().GetValues(), len(m.GetShares().GetValues())),
		}
	}
	return dispatch
}
