package client

import (
	"context"
	"slices"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

// session is an auction.Session that lives in a pod. Vectors are copied, as a cancelled call returns before it is sent.
type session struct {
	remote remote // bound to stream
	stream *stream
	id     uint64
	window auction.Window
	state  auction.State
	// slopeError is what the next Step allows.
	slopeError float64
}

// Open implements auction.Bidder.
func (p *Pod) Open(
	ctx context.Context, window auction.Window, state auction.State,
) (auction.Session, auction.Opening, error) {
	s := &session{remote: p.remote, stream: p.connected(), id: p.lastSession.Add(1), window: window, state: state}
	s.remote.exchange = s.stream.exchange
	call := &pb.Call{Request: &pb.Call_Open{Open: &pb.Open{Window: wire.EncodeWindow(window), State: state}}}
	opening, err := ask(ctx, s, call, (*pb.Reply).GetOpening, (*wire.Decoder).Opening)
	if err != nil {
		s.Close()
		return nil, auction.Opening{}, err
	}
	return s, opening, nil
}

func (s *session) Start(ctx context.Context, start auction.Start) (auction.Bid, error) {
	call := &pb.Call{Request: &pb.Call_Start{Start: wire.EncodeStart(start)}}
	return ask(ctx, s, call, (*pb.Reply).GetBid, (*wire.Decoder).Bid)
}

func (s *session) Predict(ctx context.Context, priceStep []float64) (auction.Prediction, error) {
	call := &pb.Call{Request: &pb.Call_Predict{Predict: &pb.Vector{Values: slices.Clone(priceStep)}}}
	return ask(ctx, s, call, (*pb.Reply).GetPrediction, (*wire.Decoder).Prediction)
}

func (s *session) Correct(ctx context.Context, correction auction.Correction) (auction.Reach, error) {
	call := &pb.Call{Request: &pb.Call_Correct{Correct: wire.EncodeCorrection(correction)}}
	return ask(ctx, s, call, (*pb.Reply).GetReach, (*wire.Decoder).Reach)
}

func (s *session) Recenter(ctx context.Context, trial auction.Move) ([]float64, error) {
	return ask(ctx, s, &pb.Call{Request: &pb.Call_Recenter{Recenter: wire.EncodeMove(trial)}}, (*pb.Reply).GetSupply,
		func(d *wire.Decoder, supply *pb.Vector) []float64 { return d.Vector("supply", supply.GetValues()) })
}

// AllowSlopeError implements auction.SlopeRounder.
func (s *session) AllowSlopeError(share float64) { s.slopeError = share }

func (s *session) Step(ctx context.Context, move auction.Move) (auction.Bid, error) {
	call := &pb.Call{Request: &pb.Call_Step{Step: wire.EncodeMove(move)}, SlopeError: s.slopeError}
	s.slopeError = 0
	return ask(ctx, s, call, (*pb.Reply).GetBid, (*wire.Decoder).Bid)
}

func (s *session) Dispatch(ctx context.Context) ([]auction.Dispatch, error) {
	call := &pb.Call{Request: &pb.Call_Dispatch{Dispatch: &pb.Finish{}}}
	return ask(ctx, s, call, (*pb.Reply).GetSchedule, (*wire.Decoder).Schedule)
}

// Respond implements auction.SessionResponder. The call is complete in itself, for a pod that ignores the session.
func (s *session) Respond(ctx context.Context, prices []float64) (auction.Response, error) {
	inSession := s.remote
	inSession.exchange = func(ctx context.Context, distribution risk.Distribution, call *pb.Call) (*pb.Reply, error) {
		call.Session = s.id
		return s.stream.exchange(ctx, distribution, call)
	}
	responses, err := inSession.Respond(ctx, s.window, s.state, auction.Query{Prices: [][]float64{prices}})
	if err != nil {
		return auction.Response{}, err
	}
	return responses[0], nil
}

func (s *session) Close() { s.stream.closeSession(s.id) }

// ask makes a call in a session, picks the message that it expects out of the reply, and reads that.
func ask[Message, T any](
	ctx context.Context, s *session, call *pb.Call, pick func(*pb.Reply) Message, read func(*wire.Decoder, Message) T,
) (answer T, err error) {
	call.Session = s.id
	err = s.remote.ask(ctx, "bid", s.window, call, func(d *wire.Decoder, r *pb.Reply) { answer = read(d, pick(r)) })
	return answer, err
}
