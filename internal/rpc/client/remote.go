package client

import (
	"context"
	"errors"
	"slices"
	"time"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

// remote is what a Pod and a Service share: all but the transport.
type remote struct {
	options Options
	members []auction.ID
	// replyBytes limits a reply.
	replyBytes int
	// exchange sends a call whose window has the given distribution.
	exchange func(context.Context, risk.Distribution, *pb.Call) (*pb.Reply, error)
}

// Respond implements auction.Responder.
func (r *remote) Respond(
	ctx context.Context, window auction.Window, state auction.State, query auction.Query,
) ([]auction.Response, error) {
	offerBytes := 3 * 8 * window.Steps() * window.BusCount()
	if query.Itemize || query.Propose {
		offerBytes += len(r.members) * (5*8*window.Steps() + 300)
	}
	responses := make([]auction.Response, 0, len(query.Prices))
	for prices := range slices.Chunk(query.Prices, r.perCall(offerBytes)) {
		call := &pb.Call{Request: &pb.Call_Respond{Respond: &pb.RespondRequest{
			Window: wire.EncodeWindow(window), State: state, Prices: wire.EncodePrices(prices, window.Steps()),
			Itemize: query.Itemize,
		}}}
		if query.Propose {
			call.GetRespond().Propose = new(true)
		}
		if err := r.ask(ctx, "respond", window, call, func(d *wire.Decoder, reply *pb.Reply) {
			offers := reply.GetRespond().GetOffers()
			d.Count("offers", len(offers), len(prices))
			for _, offer := range offers {
				responses = append(responses, d.Offer(offer, query.Itemize))
			}
		}); err != nil {
			return nil, err
		}
	}
	return responses, nil
}

// Settle implements auction.Settler.
func (r *remote) Settle(
	ctx context.Context, window auction.Window, state auction.State, awards []auction.Dispatch, draws []float64,
) ([]auction.Settlement, error) {
	encoded, steps := wire.EncodeAwards(awards), len(awards[0].MeanMW)
	settlements := make([]auction.Settlement, 0, len(draws))
	for draws := range slices.Chunk(draws, r.perCall(len(r.members)*(17*steps+64))) {
		call := &pb.Call{Request: &pb.Call_Settle{Settle: &pb.SettleRequest{
			Window: wire.EncodeWindow(window), State: state, Commitment: encoded, Draws: slices.Clone(draws),
		}}}
		if err := r.ask(ctx, "settle", window, call, func(d *wire.Decoder, reply *pb.Reply) {
			d.Steps = steps
			d.Count("settlements", len(reply.GetSettle().GetSettlements()), len(draws))
			settlements = append(settlements, lists.Map(reply.GetSettle().GetSettlements(), d.Settlement)...)
		}); err != nil {
			return nil, err
		}
	}
	return settlements, nil
}

// perCall returns how many prices or draws one call may carry, given the binary size of the answer to each.
// It leaves room for JSON, which is three or four times as long.
func (r *remote) perCall(answerBytes int) int {
	const most = 5000
	return max(1, min(r.replyBytes/8/max(1, answerBytes), most))
}

// ask makes a call and has read take the reply apart. What read finds wrong becomes an *Error.
// Once ctx has ended, no reply is read.
func (r *remote) ask(
	ctx context.Context, name string, window auction.Window, call *pb.Call, read func(*wire.Decoder, *pb.Reply),
) error {
	start := time.Now()
	reply, err := r.exchange(ctx, window.Distribution, call)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err == nil {
		d := wire.Decoder{Steps: window.Steps(), Buses: window.BusCount(), Members: r.members}
		if read(&d, reply); d.Err != nil {
			err = r.options.failed(Invalid, d.Err)
		}
	}
	if _, failed := errors.AsType[*Error](err); r.options.Observe != nil && (failed || err == nil) {
		r.options.Observe(name, time.Since(start), err)
	}
	return err
}
