package server

import (
	"bufio"
	"context"
	"errors"
	"io"
	"runtime"
	"runtime/debug"

	"connectrpc.com/connect"
	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/proto"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/solver/auction"
)

// stream is the pod's side of one Bid call.
type stream struct {
	sessionTable
	bid *connect.BidiStream[pb.BidRequest, pb.BidResponse]
	to  selection
}

// requests is the body of a Bid call, which its context holds too.
type requests struct {
	*bufio.Reader
	io.Closer
}

type requestsKey struct{}

// task answers one call.
type task func(context.Context) (*pb.Reply, error)

func (h handler) Bid(ctx context.Context, bid *connect.BidiStream[pb.BidRequest, pb.BidResponse]) error {
	log := h.log.With("peer", bid.Peer().Addr)
	s := &stream{bid: bid, sessionTable: sessionTable{server: h.Server, log: log, sessions: map[uint64]*session{}}}
	defer s.close()
	for {
		// Receive would wait with a buffer from the pool, which can be as big as a slope. It finds any error again.
		_, _ = ctx.Value(requestsKey{}).(*requests).Peek(1)
		request, err := bid.Receive()
		switch {
		case h.serving.Err() != nil:
			return errorf(connect.CodeUnavailable, "its pod is stopping")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		if err := s.serve(ctx, request); err != nil {
			if ctx.Err() == nil {
				log.Warn("ending a stream", "error", err)
			}
			return err
		}
	}
}

// serve answers a request's calls side by side.
func (s *stream) serve(ctx context.Context, request *pb.BidRequest) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.requests++; s.requests == 1 {
		if s.to, err = s.server.address(request.GetProviders()); err != nil {
			return err
		}
		s.log.Debug("beginning a stream", "providers", len(s.to.members))
	}
	for _, id := range request.GetClose() {
		s.remove(id)
	}
	replies := make([]*pb.Reply, len(request.GetCalls()))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, call := range request.GetCalls() {
		task := s.prepare(ctx, call)
		if i == len(replies)-1 {
			replies[i] = s.perform(ctx, task) // a lone call wakes no other thread
			break
		}
		group.Go(func() error {
			replies[i] = s.perform(ctx, task)
			return nil
		})
	}
	_ = group.Wait() // failures are in the replies
	return s.send(replies)
}

// prepare does the part of a call that touches the stream, and so must be done in order.
func (s *stream) prepare(ctx context.Context, call *pb.Call) task {
	if d := call.GetDistribution(); d != nil {
		var err error
		if s.to.distribution, err = wire.DecodeDistribution(d); err != nil {
			s.to.refusal = connect.NewError(connect.CodeInvalidArgument, err)
		}
	}
	to := s.to
	switch request := call.GetRequest().(type) {
	case *pb.Call_Respond:
		var err error
		if id := call.GetSession(); id != 0 {
			var session *session
			if session, err = s.use(id); err == nil {
				to.pool = fromSession{to.pool, session.bidding}
			}
		}
		return unless(err, func(ctx context.Context) (*pb.Reply, error) {
			response, err := to.respond(ctx, request.Respond)
			return &pb.Reply{Response: &pb.Reply_Respond{Respond: response}}, err
		})
	case *pb.Call_Settle:
		return func(ctx context.Context) (*pb.Reply, error) {
			response, err := to.settle(ctx, request.Settle)
			return &pb.Reply{Response: &pb.Reply_Settle{Settle: response}}, err
		}
	case *pb.Call_Open:
		session, err := s.add(ctx, call.GetSession(), to, request.Open.GetWindow())
		return unless(err, func(ctx context.Context) (*pb.Reply, error) { return session.open(ctx, to, request.Open) })
	default:
		session, err := s.use(call.GetSession())
		return unless(err, func(ctx context.Context) (*pb.Reply, error) { return session.answer(ctx, call) })
	}
}

func unless(err error, t task) task {
	if err != nil {
		return func(context.Context) (*pb.Reply, error) { return nil, err }
	}
	return t
}

// perform turns errors and panics into a Failure, so that one bad call costs the pod's other callers nothing.
func (s *stream) perform(ctx context.Context, t task) (reply *pb.Reply) {
	var err error
	defer func() {
		if cause := recover(); cause != nil {
			s.log.Error("a call panicked", "panic", cause, "stack", string(debug.Stack()))
			err = errors.New("its pod hit an internal error: see the pod's log")
		}
		if err != nil {
			reply = &pb.Reply{Response: &pb.Reply_Failure{Failure: encodeFailure(err)}}
		}
	}()
	reply, err = t(ctx)
	return reply
}

// send cuts replies into responses of about wire.BatchBytes.
func (s *stream) send(replies []*pb.Reply) error {
	for len(replies) > 0 {
		count := 0
		for size := 0; count < len(replies) && size < wire.BatchBytes; count++ {
			size += proto.Size(replies[count])
		}
		if err := s.bid.Send(&pb.BidResponse{Replies: replies[:count]}); err != nil {
			return err
		}
		replies = replies[count:]
	}
	return nil
}

func encodeFailure(err error) *pb.Failure {
	if refusal, ok := errors.AsType[*auction.ProviderError](err); ok {
		return &pb.Failure{
			Code: connect.CodeInvalidArgument.String(), Message: refusal.Message, Contradiction: refusal.Contradiction,
			RefusedBy: wire.EncodeMember(wire.Member{ID: refusal.Provider}),
		}
	}
	if coded, ok := errors.AsType[*connect.Error](err); ok {
		return &pb.Failure{Code: coded.Code().String(), Message: coded.Message()}
	}
	return &pb.Failure{Code: connect.CodeInternal.String(), Message: err.Error()}
}
