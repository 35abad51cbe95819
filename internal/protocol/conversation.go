package protocol

import (
	"context"
	"errors"
	"io"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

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

	mu       sync.Mutex // held while a request is served, so that no session expires in use
	requests int
	seats    map[uint64]*seat
}

// task answers one call.
type task func(context.Context) (*pb.Reply, error)

func (h handler) Bid(ctx context.Context, stream *connect.BidiStream[pb.BidRequest, pb.BidResponse]) error {
	c := &conversation{server: h.Server, stream: stream, seats: map[uint64]*seat{}}
	defer c.end()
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
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.requests++; c.requests == 1 {
		if c.audience, err = c.server.address(request.GetProviders()); err != nil {
			return err
		}
		c.server.log.Debug("beginning a stream", "peer", c.stream.Peer().Addr, "providers", len(c.audience.members))
	}
	for _, id := range request.GetClose() {
		c.vacate(id)
	}
	replies := make([]*pb.Reply, len(request.GetCalls()))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, call := range request.GetCalls() {
		task := c.prepare(call)
		if i == len(replies)-1 {
			replies[i] = c.perform(ctx, task) // a lone call wakes no other thread
			break
		}
		group.Go(func() error {
			replies[i] = c.perform(ctx, task)
			return nil
		})
	}
	_ = group.Wait() // failures are in the replies
	return c.send(replies)
}

// prepare does the part of a call that touches the conversation, and so must be done in order.
func (c *conversation) prepare(call *pb.Call) task {
	if d := call.GetDistribution(); d != nil {
		var err error
		if c.audience.distribution, err = decodeDistribution(d); err != nil {
			c.audience.refusal = connect.NewError(connect.CodeInvalidArgument, err)
		}
	}
	a := c.audience
	switch request := call.GetRequest().(type) {
	case *pb.Call_Respond:
		return func(ctx context.Context) (*pb.Reply, error) {
			response, err := a.respond(ctx, request.Respond)
			return &pb.Reply{Response: &pb.Reply_Respond{Respond: response}}, err
		}
	case *pb.Call_Settle:
		return func(ctx context.Context) (*pb.Reply, error) {
			response, err := a.settle(ctx, request.Settle)
			return &pb.Reply{Response: &pb.Reply_Settle{Settle: response}}, err
		}
	case *pb.Call_Open:
		s, err := c.reserve(call.GetSession(), len(request.Open.GetWindow().GetStdDevMw()))
		return unless(err, func(ctx context.Context) (*pb.Reply, error) { return s.open(ctx, a, request.Open) })
	default:
		s, err := c.resume(call.GetSession())
		return unless(err, func(ctx context.Context) (*pb.Reply, error) { return s.answer(ctx, call) })
	}
}

func unless(err error, t task) task {
	if err != nil {
		return func(context.Context) (*pb.Reply, error) { return nil, err }
	}
	return t
}

// perform turns errors and panics into a Failure, so that one bad call costs the pod's other callers nothing.
func (c *conversation) perform(ctx context.Context, t task) (reply *pb.Reply) {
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
	reply, err = t(ctx)
	return reply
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

func (c *conversation) reserve(id uint64, steps int) (*seat, error) {
	if c.seats[id] != nil {
		return nil, errorf(connect.CodeInvalidArgument, "session %d is open already", id)
	}
	s := &seat{steps: steps, size: sessionSize(len(c.audience.members), min(steps, maxWindowSteps)), request: c.requests}
	if !c.server.room.take(s.size) {
		return nil, errorf(connect.CodeResourceExhausted, "its pod has no room for another window: split the pool, or clear fewer runs at once")
	}
	s.expiry = time.AfterFunc(c.server.room.idle, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.seats[id] == s {
			c.server.log.Info("dropping an abandoned session", "peer", c.stream.Peer().Addr)
			c.vacate(id)
		}
	})
	c.seats[id] = s
	return s, nil
}

func (c *conversation) resume(id uint64) (*seat, error) {
	s := c.seats[id]
	if s != nil && s.request == c.requests {
		return nil, errorf(connect.CodeInvalidArgument, "session %d has two calls in one request", id)
	}
	if s == nil || s.session == nil {
		return nil, errorf(connect.CodeNotFound, "the bidding session is closed or has expired")
	}
	s.request = c.requests
	s.expiry.Reset(c.server.room.idle)
	return s, nil
}

func (c *conversation) vacate(id uint64) {
	s := c.seats[id]
	if s == nil {
		return
	}
	delete(c.seats, id)
	s.expiry.Stop()
	c.server.room.free(s.size)
	if s.session != nil {
		s.session.Close()
	}
}

func (c *conversation) end() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for id := range c.seats {
		c.vacate(id)
	}
}
