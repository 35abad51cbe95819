package protocol

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/solver/auction"
)

// Respond implements auction.Responder.
func (r *remote) Respond(ctx context.Context, window auction.Window, state auction.State, query auction.Query) ([]auction.Response, error) {
	steps := window.Steps()
	offerBytes := 3 * 8 * steps
	if query.Itemize {
		offerBytes += len(r.members) * (5*8*steps + 300)
	}
	responses := make([]auction.Response, 0, len(query.Prices))
	for prices := range slices.Chunk(query.Prices, r.perCall(offerBytes)) {
		request := &pb.RespondRequest{Window: encodeWindow(window), State: state, Prices: convert(prices, encodePrices), Itemize: query.Itemize}
		err := r.ask(ctx, "respond", window.Distribution, &pb.Call{Request: &pb.Call_Respond{Respond: request}}, func(c *checker, reply *pb.Reply) {
			offers := reply.GetRespond().GetOffers()
			c.count("offers", len(offers), len(prices))
			for _, offer := range offers {
				responses = append(responses, c.offer(offer, r.members, steps, query.Itemize))
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return responses, nil
}

// respond is the pod's side of Respond.
func (a audience) respond(ctx context.Context, request *pb.RespondRequest) (*pb.RespondResponse, error) {
	var c checker
	window := c.window(request.GetWindow(), a.distribution)
	prices := convert(request.GetPrices(), func(p *pb.Prices) []float64 {
		return slices.Concat(c.series("prices.energy", p.GetEnergy(), window.Steps()), c.series("prices.stdDev", p.GetStdDev(), window.Steps()))
	})
	if err := a.admit(c); err != nil {
		return nil, err
	}
	responses, err := a.pool.Respond(ctx, window, request.GetState(), auction.Query{Prices: prices, Itemize: request.GetItemize()})
	return &pb.RespondResponse{Offers: convert(responses, encodeOffer)}, err
}

// halves splits a vector into its energy and its standard deviation.
func halves(vector []float64) (energy, stdDev []float64) {
	return vector[:len(vector)/2], vector[len(vector)/2:]
}

func encodePrices(prices []float64) *pb.Prices {
	// A cancelled call returns before it is sent, and the caller may then reuse its prices.
	energy, stdDev := halves(slices.Clone(prices))
	return &pb.Prices{Energy: energy, StdDev: stdDev}
}

func encodeOffer(r auction.Response) *pb.Offer {
	mean, stdDev := halves(r.SupplyMW)
	return &pb.Offer{
		MeanMw: mean, StdDevMw: stdDev, CostPerHour: []float64{r.Cost}, Shortfall: r.Shortfall,
		Dispatch: convert(r.Dispatch, encodeDispatch),
	}
}

func (c *checker) offer(offer *pb.Offer, members []auction.ID, steps int, itemize bool) auction.Response {
	mean, stdDev := c.series("meanMW", offer.GetMeanMw(), steps), c.series("stdDevMW", offer.GetStdDevMw(), steps)
	costs := offer.GetCostPerHour()
	if len(costs) == 1 {
		c.number("costPerHour", costs[0])
	} else {
		c.series("costPerHour", costs, steps)
	}
	response := auction.Response{
		SupplyMW: slices.Concat(mean, stdDev), Cost: floats.Sum(costs), Shortfall: c.number("shortfall", offer.GetShortfall()),
	}
	switch {
	case !itemize:
	case len(members) == 1 && len(offer.GetDispatch()) == 0:
		if len(costs) != steps {
			costs = slices.Repeat([]float64{response.Cost / float64(steps)}, steps)
		}
		response.Dispatch = []auction.Dispatch{{ID: members[0], MeanMW: mean, StdDevMW: stdDev, CostPerHour: costs}}
	default:
		response.Dispatch = c.dispatch("dispatch", offer.GetDispatch(), members, steps)
	}
	return response
}

func encodeDispatch(d auction.Dispatch) *pb.Dispatch {
	return &pb.Dispatch{
		Kind: d.Kind, Name: d.Name, MeanMw: d.MeanMW, StdDevMw: d.StdDevMW,
		CostPerHour: d.CostPerHour, ChargeMw: d.ChargeMW, EnergyMwh: d.EnergyMWh,
	}
}

// dispatch reads one Dispatch for each member. One with no name is taken to be in its place.
func (c *checker) dispatch(field string, list []*pb.Dispatch, members []auction.ID, steps int) []auction.Dispatch {
	if !c.count(field, len(list), len(members)) {
		return nil
	}
	dispatch := make([]auction.Dispatch, len(list))
	for i, d := range list {
		if id := (auction.ID{Kind: d.GetKind(), Name: d.GetName()}); id != members[i] && id != (auction.ID{}) {
			c.failf("%s names %s in the place of %s", field, id, members[i])
		}
		dispatch[i] = auction.Dispatch{
			ID:          members[i],
			MeanMW:      c.series("meanMW", d.GetMeanMw(), steps),
			StdDevMW:    c.series("stdDevMW", d.GetStdDevMw(), steps),
			CostPerHour: c.series("costPerHour", d.GetCostPerHour(), steps),
			ChargeMW:    c.optionalSeries("chargeMW", d.GetChargeMw(), steps),
			EnergyMWh:   c.optionalSeries("energyMWh", d.GetEnergyMwh(), steps),
		}
	}
	return dispatch
}
