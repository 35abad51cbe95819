package protocol

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"connectrpc.com/connect"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/api/provider/v1/providerv1connect"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

// stopTimeout is how long a stopping server works on the calls in hand.
const stopTimeout = 4 * time.Second

// Pool is the providers that one caller addresses.
type Pool interface {
	auction.Bidder
	auction.Settler
}

// Server is a provider pod's side of the protocol.
type Server struct {
	digests map[auction.ID]string
	newPool func([]auction.ID) (Pool, error)
	log     *slog.Logger
	room    *room
}

// NewServer serves members. newPool is given those that a caller names, in the caller's order.
func NewServer(members []Member, newPool func([]auction.ID) (Pool, error), log *slog.Logger) *Server {
	s := &Server{digests: make(map[auction.ID]string, len(members)), newPool: newPool, log: log, room: newRoom()}
	for _, m := range members {
		s.digests[m.ID] = m.Digest
	}
	return s
}

// Serve answers until ctx ends, then finishes the calls in hand and returns nil.
func (s *Server) Serve(ctx context.Context, listener net.Listener, config *tls.Config) error {
	if config == nil {
		return errors.New("a provider pod serves over TLS alone")
	}
	server := &http.Server{
		Handler: s.routes(ctx), TLSConfig: config.Clone(), HTTP2: http2Config(),
		ReadHeaderTimeout: connectTimeout, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	defer server.Close()
	failed := make(chan error, 1)
	go func() { failed <- server.ServeTLS(listener, "", "") }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
	defer cancel()
	if err := server.Shutdown(grace); err != nil {
		s.log.Warn("stopping with calls unanswered", "error", err)
	}
	return nil
}

func (s *Server) routes(serving context.Context) http.Handler {
	limit := podBytes(len(s.digests))
	path, service := providerv1connect.NewProviderServiceHandler(handler{s, serving},
		connect.WithReadMaxBytes(limit), connect.WithSendMaxBytes(limit), connect.WithCompression("gzip", nil, nil))
	mux := http.NewServeMux()
	mux.Handle(path, service)
	mux.HandleFunc(providerv1connect.ProviderServiceBidProcedure, func(w http.ResponseWriter, r *http.Request) {
		// A stream never ends by itself. Closing the body ends it after the request in hand.
		defer context.AfterFunc(serving, func() { _ = r.Body.Close() })()
		service.ServeHTTP(w, r)
	})
	return mux
}

// audience is the providers that a caller addresses, and the distribution of its windows.
type audience struct {
	members      []auction.ID
	distribution risk.Distribution
	pool         Pool
	// refusal is why there is no pool. It is the answer to every call.
	refusal error
}

// address fails unless the server holds each provider's spec as the caller expects it.
func (s *Server) address(providers []*pb.Provider) (audience, error) {
	if len(providers) == 0 {
		return audience{}, errorf(connect.CodeInvalidArgument, "providers is empty")
	}
	members := convert(providers, decodeID)
	seen := make(map[auction.ID]bool, len(members))
	for i, id := range members {
		switch digest, ok := s.digests[id]; {
		case !ok:
			return audience{}, errorf(connect.CodeFailedPrecondition, "its pod does not serve %s", id)
		case digest != providers[i].GetDigest():
			return audience{}, errorf(connect.CodeFailedPrecondition, "its pod serves another spec of %s", id)
		case seen[id]:
			return audience{}, errorf(connect.CodeInvalidArgument, "providers names %s twice", id)
		}
		seen[id] = true
	}
	pool, refusal := s.newPool(members)
	return audience{members: members, pool: pool, refusal: refusal}, nil
}

// admit says whether a request, as checked, may go to the pool.
func (a audience) admit(c checker) error {
	if c.err != nil {
		return connect.NewError(connect.CodeInvalidArgument, c.err)
	}
	return a.refusal
}

// handler implements providerv1connect.ProviderServiceHandler.
type handler struct {
	*Server
	serving context.Context
}

func (h handler) Respond(ctx context.Context, r *connect.Request[pb.RespondRequest]) (*connect.Response[pb.RespondResponse], error) {
	return unary(ctx, h.Server, r.Msg, audience.respond)
}

func (h handler) Settle(ctx context.Context, r *connect.Request[pb.SettleRequest]) (*connect.Response[pb.SettleResponse], error) {
	return unary(ctx, h.Server, r.Msg, audience.settle)
}

// standalone is a request that names its own providers and distribution.
type standalone interface {
	GetProviders() []*pb.Provider
	GetWindow() *pb.Window
}

func unary[Request standalone, Response any](
	ctx context.Context, s *Server, request Request, answer func(audience, context.Context, Request) (*Response, error),
) (*connect.Response[Response], error) {
	a, err := s.address(request.GetProviders())
	if err != nil {
		return nil, err
	}
	if a.distribution, err = decodeDistribution(request.GetWindow().GetDistribution()); err != nil {
		return nil, connect.NewError(connect.CodeInvalidArgument, err)
	}
	response, err := answer(a, ctx, request)
	if _, refused := errors.AsType[*auction.ProviderError](err); refused {
		return nil, connect.NewError(connect.CodeInvalidArgument, err)
	} else if err != nil {
		return nil, err
	}
	return connect.NewResponse(response), nil
}
