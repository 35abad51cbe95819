package protocol

import (
	"context"
	"slices"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/solver/auction"
)

// Settle implements auction.Settler.
func (r *remote) Settle(ctx context.Context, window auction.Window, state auction.State, commitment []auction.Dispatch, draws []float64) ([]auction.Settlement, error) {
	steps := 0
	unnamed := convert(commitment, func(d auction.Dispatch) *pb.Dispatch {
		steps, d.ID = len(d.MeanMW), auction.ID{}
		return encodeDispatch(d)
	})
	settlements := make([]auction.Settlement, 0, len(draws))
	for draws := range slices.Chunk(draws, r.perCall(len(r.members)*(17*steps+64))) {
		request := &pb.SettleRequest{Window: encodeWindow(window), State: state, Commitment: unnamed, Draws: slices.Clone(draws)}
		err := r.ask(ctx, "settle", window.Distribution, &pb.Call{Request: &pb.Call_Settle{Settle: request}}, func(c *checker, reply *pb.Reply) {
			received := reply.GetSettle().GetSettlements()
			c.count("settlements", len(received), len(draws))
			for _, settlement := range received {
				settlements = append(settlements, c.settlement(settlement, len(r.members), steps))
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return settlements, nil
}

// settle is the pod's side of Settle.
func (a audience) settle(ctx context.Context, request *pb.SettleRequest) (*pb.SettleResponse, error) {
	var c checker
	window := c.window(request.GetWindow(), a.distribution)
	steps := 0
	if len(request.GetCommitment()) > 0 {
		steps = len(request.GetCommitment()[0].GetMeanMw())
	}
	if steps < 1 || steps > window.Steps() {
		c.failf("commitment has %d steps, and the window allows 1 to %d", steps, window.Steps())
	}
	commitment := c.dispatch("commitment", request.GetCommitment(), a.members, steps)
	draws := c.series("draws", request.GetDraws(), len(request.GetDraws()))
	if err := a.admit(c); err != nil {
		return nil, err
	}
	settlements, err := a.pool.Settle(ctx, window, request.GetState(), commitment, draws)
	return &pb.SettleResponse{Settlements: convert(settlements, encodeSettlement)}, err
}

func encodeSettlement(s auction.Settlement) *pb.Settlement {
	return &pb.Settlement{NextState: s.Next, Deliveries: convert(s.Deliveries, func(d auction.Delivery) *pb.Delivery {
		return &pb.Delivery{
			OutputMw: d.OutputMW, EnergyMwh: d.EnergyMWh, Cost: d.Cost,
			Violated: convert(d.Violated, func(limits auction.Limit) uint32 { return uint32(limits) }),
		}
	})}
}

func (c *checker) settlement(s *pb.Settlement, members, steps int) auction.Settlement {
	c.count("deliveries", len(s.GetDeliveries()), members)
	if size := len(s.GetNextState()); size > stateBytes(members) {
		c.failf("nextState has %d bytes, and the limit is %d", size, stateBytes(members))
	}
	return auction.Settlement{Next: s.GetNextState(), Deliveries: convert(s.GetDeliveries(), func(d *pb.Delivery) auction.Delivery {
		return auction.Delivery{
			OutputMW:  c.series("outputMW", d.GetOutputMw(), steps),
			EnergyMWh: c.optionalSeries("energyMWh", d.GetEnergyMwh(), steps),
			Violated:  c.violated(d.GetViolated(), steps),
			Cost:      c.number("cost", d.GetCost()),
		}
	})}
}

func (c *checker) violated(sums []uint32, steps int) []auction.Limit {
	if len(sums) == 0 {
		return make([]auction.Limit, steps)
	}
	c.count("violated", len(sums), steps)
	return convert(sums, func(sum uint32) auction.Limit {
		if sum >= 2*uint32(auction.Ramp) {
			c.failf("violated has %d, which is no sum of limits", sum)
		}
		return auction.Limit(sum)
	})
}
