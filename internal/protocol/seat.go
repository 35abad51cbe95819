package protocol

import (
	"context"
	"time"

	"connectrpc.com/connect"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/solver/auction"
)

// seat is a session's place in a pod's room.
type seat struct {
	session auction.Session // nil until open succeeds
	steps   int
	size    int
	expiry  *time.Timer
	// request is the number of the last request that used it.
	request int
}

func (s *seat) open(ctx context.Context, a audience, request *pb.Open) (*pb.Reply, error) {
	var c checker
	window := c.window(request.GetWindow(), a.distribution)
	if err := a.admit(c); err != nil {
		return nil, err
	}
	session, opening, err := a.pool.Open(ctx, window, request.GetState())
	if err != nil {
		return nil, err
	}
	s.session = session
	return &pb.Reply{Response: &pb.Reply_Opening{Opening: encodeOpening(opening)}}, nil
}

// answer is the pod's side of a session's calls after open.
func (s *seat) answer(ctx context.Context, call *pb.Call) (*pb.Reply, error) {
	var c checker
	switch request := call.GetRequest().(type) {
	case *pb.Call_Start:
		bid, err := checked(ctx, &c, s.session.Start, c.start(request.Start, s.steps))
		return bidReply(bid, err)
	case *pb.Call_Predict:
		prediction, err := checked(ctx, &c, s.session.Predict, c.series("predict", request.Predict.GetValues(), 2*s.steps))
		return &pb.Reply{Response: &pb.Reply_Prediction{Prediction: encodePrediction(prediction)}}, err
	case *pb.Call_Correct:
		reach, err := checked(ctx, &c, s.session.Correct, c.correction(request.Correct, s.steps))
		return &pb.Reply{Response: &pb.Reply_Reach{Reach: encodeReach(reach)}}, err
	case *pb.Call_Recenter:
		supply, err := checked(ctx, &c, s.session.Recenter, c.move(request.Recenter))
		return &pb.Reply{Response: &pb.Reply_Supply{Supply: &pb.Vector{Values: supply}}}, err
	case *pb.Call_Step:
		bid, err := checked(ctx, &c, s.session.Step, c.move(request.Step))
		return bidReply(bid, err)
	case *pb.Call_Dispatch:
		dispatch, err := s.session.Dispatch(ctx)
		return &pb.Reply{Response: &pb.Reply_Schedule{Schedule: &pb.Schedule{Dispatch: convert(dispatch, encodeDispatch)}}}, err
	default:
		return nil, errorf(connect.CodeUnimplemented, "its pod does not know the call")
	}
}

func bidReply(bid auction.Bid, err error) (*pb.Reply, error) {
	if err != nil {
		return nil, err
	}
	return &pb.Reply{Response: &pb.Reply_Bid{Bid: encodeBid(bid)}}, nil
}

// checked calls a method, unless c found a fault in its argument.
func checked[In, Out any](ctx context.Context, c *checker, method func(context.Context, In) (Out, error), argument In) (out Out, err error) {
	if c.err != nil {
		return out, connect.NewError(connect.CodeInvalidArgument, c.err)
	}
	return method(ctx, argument)
}
