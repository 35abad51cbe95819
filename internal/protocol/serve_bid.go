package protocol

import (
	"context"
	"errors"
	"io"
	"runtime"
	"runtime/debug"

	"connectrpc.com/connect"
	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/proto"

	pb "github.com/walras-dev/walras/api/provider/v1"
)

// conversation is the pod's side of one stream.
type conversation struct {
	server   *Server
	stream   *connect.BidiStream[pb.BidRequest, pb.BidResponse]
	audience audience
}

func (h handler) Bid(ctx context.Context, stream *connect.BidiStream[pb.BidRequest, pb.BidResponse]) error {
	c := &conversation{server: h.Server, stream: stream}
	for {
		request, err := stream.Receive()
		switch {
		case h.serving.Err() != nil:
			return errorf(connect.CodeUnavailable, "its pod is stopping")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		if err := c.serve(ctx, request); err != nil {
			if ctx.Err() == nil {
				h.log.Warn("ending a stream", "peer", stream.Peer().Addr, "error", err)
			}
			return err
		}
	}
}

// serve answers a request's calls side by side.
func (c *conversation) serve(ctx context.Context, request *pb.BidRequest) (err error) {
	if c.audience.members == nil {
		if c.audience, err = c.server.address(request.GetProviders()); err != nil {
			return err
		}
		c.server.log.Debug("beginning a stream", "peer", c.stream.Peer().Addr, "providers", len(c.audience.members))
	}
	calls := request.GetCalls()
	audiences := make([]audience, len(calls))
	for i, call := range calls {
		if d := call.GetDistribution(); d != nil {
			if c.audience.distribution, err = decodeDistribution(d); err != nil {
				return connect.NewError(connect.CodeInvalidArgument, err)
			}
		}
		audiences[i] = c.audience
	}
	replies := make([]*pb.Reply, len(calls))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, call := range calls {
		group.Go(func() error {
			replies[i] = c.reply(ctx, audiences[i], call)
			return nil
		})
	}
	_ = group.Wait() // failures are in the replies
	return c.send(replies)
}

// reply turns errors and panics into a Failure, so that one bad call costs the pod's other callers nothing.
func (c *conversation) reply(ctx context.Context, a audience, call *pb.Call) (reply *pb.Reply) {
	var err error
	defer func() {
		if cause := recover(); cause != nil {
			c.server.log.Error("a call panicked", "panic", cause, "stack", string(debug.Stack()))
			err = errors.New("its pod hit an internal error: see the pod's log")
		}
		if err != nil {
			reply = &pb.Reply{Response: &pb.Reply_Failure{Failure: encodeFailure(err)}}
		}
	}()
	reply, err = c.answer(ctx, a, call)
	return reply
}

func (c *conversation) answer(ctx context.Context, a audience, call *pb.Call) (*pb.Reply, error) {
	switch request := call.GetRequest().(type) {
	case *pb.Call_Respond:
		response, err := a.respond(ctx, request.Respond)
		return &pb.Reply{Response: &pb.Reply_Respond{Respond: response}}, err
	case *pb.Call_Settle:
		response, err := a.settle(ctx, request.Settle)
		return &pb.Reply{Response: &pb.Reply_Settle{Settle: response}}, err
	default:
		return nil, errorf(connect.CodeUnimplemented, "its pod does not know the call")
	}
}

// send cuts replies into responses of about batchBytes.
func (c *conversation) send(replies []*pb.Reply) error {
	for len(replies) > 0 {
		count := 0
		for size := 0; count < len(replies) && size < batchBytes; count++ {
			size += proto.Size(replies[count])
		}
		if err := c.stream.Send(&pb.BidResponse{Replies: replies[:count]}); err != nil {
			return err
		}
		replies = replies[count:]
	}
	return nil
}
