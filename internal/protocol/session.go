package protocol

import (
	"context"
	"slices"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/solver/auction"
)

// session is an auction.Session that lives in a pod. Vectors are copied because a cancelled call returns before it is sent.
type session struct {
	remote remote // bound to stream
	stream *stream
	id     uint64
	window auction.Window
	slope  auction.Slope
}

// Open implements auction.Bidder.
func (c *Client) Open(ctx context.Context, window auction.Window, state auction.State) (auction.Session, auction.Opening, error) {
	s := &session{remote: c.remote, stream: c.connected(), id: c.lastSession.Add(1), window: window}
	s.remote.exchange = s.stream.exchange
	opening, err := ask(ctx, s, &pb.Call{Request: &pb.Call_Open{Open: &pb.Open{Window: encodeWindow(window), State: state}}},
		func(c *checker, reply *pb.Reply) auction.Opening {
			return c.opening(reply.GetOpening(), len(s.remote.members))
		})
	if err != nil {
		s.Close()
		return nil, auction.Opening{}, err
	}
	return s, opening, nil
}

func (s *session) Start(ctx context.Context, start auction.Start) (auction.Bid, error) {
	return ask(ctx, s, &pb.Call{Request: &pb.Call_Start{Start: encodeStart(start)}}, s.readBid)
}

func (s *session) Predict(ctx context.Context, priceStep []float64) (auction.Prediction, error) {
	return ask(ctx, s, &pb.Call{Request: &pb.Call_Predict{Predict: &pb.Vector{Values: slices.Clone(priceStep)}}},
		func(c *checker, reply *pb.Reply) auction.Prediction {
			return c.prediction(reply.GetPrediction(), s.window.Steps())
		})
}

func (s *session) Correct(ctx context.Context, correction auction.Correction) (auction.Reach, error) {
	return ask(ctx, s, &pb.Call{Request: &pb.Call_Correct{Correct: encodeCorrection(correction)}},
		func(c *checker, reply *pb.Reply) auction.Reach { return c.reach(reply.GetReach()) })
}

func (s *session) Recenter(ctx context.Context, trial auction.Move) ([]float64, error) {
	return ask(ctx, s, &pb.Call{Request: &pb.Call_Recenter{Recenter: encodeMove(trial)}},
		func(c *checker, reply *pb.Reply) []float64 {
			return c.series("supply", reply.GetSupply().GetValues(), 2*s.window.Steps())
		})
}

func (s *session) Step(ctx context.Context, move auction.Move) (auction.Bid, error) {
	return ask(ctx, s, &pb.Call{Request: &pb.Call_Step{Step: encodeMove(move)}}, s.readBid)
}

func (s *session) Dispatch(ctx context.Context) ([]auction.Dispatch, error) {
	return ask(ctx, s, &pb.Call{Request: &pb.Call_Dispatch{Dispatch: &pb.Finish{}}},
		func(c *checker, reply *pb.Reply) []auction.Dispatch {
			return c.dispatch("dispatch", reply.GetSchedule().GetDispatch(), s.remote.members, s.window.Steps())
		})
}

func (s *session) Close() { s.stream.closeSession(s.id) }

func (s *session) readBid(c *checker, reply *pb.Reply) auction.Bid {
	if s.slope == nil {
		s.slope = auction.NewSlope(s.window.Steps())
	}
	return c.bid(reply.GetBid(), s.window.Steps(), s.slope)
}

func ask[T any](ctx context.Context, s *session, call *pb.Call, read func(*checker, *pb.Reply) T) (answer T, err error) {
	call.Session = s.id
	err = s.remote.ask(ctx, "bid", s.window.Distribution, call, func(c *checker, reply *pb.Reply) { answer = read(c, reply) })
	return answer, err
}
