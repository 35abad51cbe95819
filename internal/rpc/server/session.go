package server

import (
	"context"
	"time"

	"connectrpc.com/connect"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/solver/auction"
)

// session is the bidding for one window.
type session struct {
	bidding      auction.Session // nil until open succeeds
	steps, buses int
	bytes        int64
	expiry       *time.Timer
	// request is the number of the last request that used it.
	request int
}

func (s *session) open(ctx context.Context, to selection, request *pb.Open) (*pb.Reply, error) {
	d := &wire.Decoder{Members: to.members}
	window := d.Window(request.GetWindow(), to.distribution)
	if err := to.admit(d); err != nil {
		return nil, err
	}
	bidding, opening, err := to.pool.Open(ctx, window, request.GetState())
	if err != nil {
		return nil, err
	}
	s.bidding = bidding
	return &pb.Reply{Response: &pb.Reply_Opening{Opening: wire.EncodeOpening(opening)}}, nil
}

// answer serves a session's calls after open.
func (s *session) answer(ctx context.Context, call *pb.Call) (*pb.Reply, error) {
	d := &wire.Decoder{Steps: s.steps, Buses: s.buses}
	bidReply := func(bid auction.Bid, err error) (*pb.Reply, error) {
		if err != nil {
			return nil, err
		}
		return &pb.Reply{Response: &pb.Reply_Bid{Bid: wire.EncodeBid(bid, call.GetSlopeError())}}, nil
	}
	switch request := call.GetRequest().(type) {
	case *pb.Call_Start:
		return bidReply(checked(ctx, d, s.bidding.Start, d.Start(request.Start)))
	case *pb.Call_Predict:
		prediction, err := checked(ctx, d, s.bidding.Predict, d.Vector("predict", request.Predict.GetValues()))
		return &pb.Reply{Response: &pb.Reply_Prediction{Prediction: wire.EncodePrediction(prediction)}}, err
	case *pb.Call_Correct:
		reach, err := checked(ctx, d, s.bidding.Correct, d.Correction(request.Correct))
		return &pb.Reply{Response: &pb.Reply_Reach{Reach: wire.EncodeReach(reach)}}, err
	case *pb.Call_Recenter:
		supply, err := checked(ctx, d, s.bidding.Recenter, d.Move(request.Recenter))
		return &pb.Reply{Response: &pb.Reply_Supply{Supply: &pb.Vector{Values: supply}}}, err
	case *pb.Call_Step:
		return bidReply(checked(ctx, d, s.bidding.Step, d.Move(request.Step)))
	case *pb.Call_Dispatch:
		dispatch, err := s.bidding.Dispatch(ctx)
		schedule := &pb.Schedule{Dispatch: lists.Map(dispatch, wire.EncodeDispatch)}
		return &pb.Reply{Response: &pb.Reply_Schedule{Schedule: schedule}}, err
	}
	return nil, errorf(connect.CodeUnimplemented, "its pod does not know the call")
}

// fromSession is a pool that finds a best response from where a session's search ended, if it can.
type fromSession struct {
	Pool
	bidding auction.Session
}

func (p fromSession) Respond(
	ctx context.Context, w auction.Window, state auction.State, q auction.Query,
) ([]auction.Response, error) {
	session, can := p.bidding.(auction.SessionResponder)
	if !can || len(q.Prices) != 1 || q.Itemize || q.Propose {
		return p.Pool.Respond(ctx, w, state, q)
	}
	response, err := session.Respond(ctx, q.Prices[0])
	return []auction.Response{response}, err
}

// checked calls a method, unless the decoder found a fault in its argument.
func checked[In, Out any](
	ctx context.Context, d *wire.Decoder, method func(context.Context, In) (Out, error), argument In,
) (out Out, err error) {
	if err := faultOf(d); err != nil {
		return out, err
	}
	return method(ctx, argument)
}
