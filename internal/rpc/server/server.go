// Package server is a provider pod's side of the provider protocol.
package server

import (
	"bufio"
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
	"github.com/walras-dev/walras/internal/memlimit"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/solver/auction"
)

// stopTimeout is how long a stopping server works on the calls in hand.
const stopTimeout = 4 * time.Second

// Pool is the providers that one caller addresses.
type Pool interface {
	auction.Bidder
	auction.Settler
	// SessionBytes bounds the memory that Open takes for a window of so many steps.
	SessionBytes(steps int) int64
	// BusBytes bounds what it adds to have the providers at several buses, and the size of a bid from there.
	BusBytes(steps, buses int) (session, bid int64)
}

// Server serves the providers of one pod.
type Server struct {
	// SessionIdle is how long a session may go unused before it counts as abandoned.
	SessionIdle time.Duration

	memory  *memory
	digests map[auction.ID]string
	newPool func([]auction.ID) (Pool, error)
	log     *slog.Logger
}

// New serves providers whose specs have these digests. newPool is given those that a caller names, in that order.
func New(digests map[auction.ID]string, newPool func([]auction.ID) (Pool, error), log *slog.Logger) *Server {
	return &Server{SessionIdle: 15 * time.Minute, memory: newMemory(0, 0), digests: digests, newPool: newPool, log: log}
}

// LimitMemory keeps the open sessions within a limit, of which so many bytes are taken already. Call it before Serve.
func (s *Server) LimitMemory(limit memlimit.Limit, heldBytes int64) {
	s.memory = newMemory(limit, heldBytes)
}

// Serve answers until ctx ends, then finishes the calls in hand and returns nil.
func (s *Server) Serve(ctx context.Context, listener net.Listener, config *tls.Config) error {
	if config == nil {
		return errors.New("a provider pod serves over TLS alone")
	}
	server := &http.Server{
		Handler: s.routes(ctx), TLSConfig: config.Clone(), HTTP2: wire.HTTP2Config(),
		ReadHeaderTimeout: wire.ConnectTimeout, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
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
	limit := wire.PodBytes(len(s.digests))
	path, service := providerv1connect.NewProviderServiceHandler(handler{s, serving},
		connect.WithReadMaxBytes(limit), connect.WithSendMaxBytes(limit), connect.WithCompression("gzip", nil, nil))
	mux := http.NewServeMux()
	mux.Handle(path, service)
	mux.HandleFunc(providerv1connect.ProviderServiceBidProcedure, func(w http.ResponseWriter, r *http.Request) {
		// A stream never ends by itself. Closing the body ends it after the request in hand.
		body := &requests{bufio.NewReader(r.Body), r.Body}
		defer context.AfterFunc(serving, func() { _ = body.Close() })()
		r = r.WithContext(context.WithValue(r.Context(), requestsKey{}, body))
		r.Body = body
		service.ServeHTTP(w, r)
	})
	return mux
}

// handler implements providerv1connect.ProviderServiceHandler.
type handler struct {
	*Server
	serving context.Context
}

func (h handler) Respond(
	ctx context.Context, r *connect.Request[pb.RespondRequest],
) (*connect.Response[pb.RespondResponse], error) {
	return unary(ctx, h.Server, r.Msg, selection.respond)
}

func (h handler) Settle(
	ctx context.Context, r *connect.Request[pb.SettleRequest],
) (*connect.Response[pb.SettleResponse], error) {
	return unary(ctx, h.Server, r.Msg, selection.settle)
}

// standalone is a request that names its own providers and distribution.
type standalone interface {
	GetProviders() []*pb.Provider
	GetWindow() *pb.Window
}

func unary[Request standalone, Response any](
	ctx context.Context, s *Server, request Request, answer func(selection, context.Context, Request) (*Response, error),
) (*connect.Response[Response], error) {
	to, err := s.address(request.GetProviders())
	if err != nil {
		return nil, err
	}
	if to.distribution, err = wire.DecodeDistribution(request.GetWindow().GetDistribution()); err != nil {
		return nil, connect.NewError(connect.CodeInvalidArgument, err)
	}
	response, err := answer(to, ctx, request)
	if _, refused := errors.AsType[*auction.ProviderError](err); refused {
		return nil, connect.NewError(connect.CodeInvalidArgument, err)
	} else if err != nil {
		return nil, err
	}
	return connect.NewResponse(response), nil
}
