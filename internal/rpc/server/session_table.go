package server

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"connectrpc.com/connect"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/api/v1alpha1"
)

// sessionTable holds the sessions of one stream.
type sessionTable struct {
	server *Server
	log    *slog.Logger

	mu       sync.Mutex // held while a request is served, so that no session expires in use
	requests int
	sessions map[uint64]*session
}

// add does not wait for memory that the stream's own sessions may hold, since they cannot go on meanwhile.
func (t *sessionTable) add(ctx context.Context, id uint64, to selection, window *pb.Window) (*session, error) {
	if to.refusal != nil {
		return nil, to.refusal
	}
	if t.sessions[id] != nil {
		return nil, errorf(connect.CodeInvalidArgument, "session %d is open already", id)
	}
	s := &session{steps: len(window.GetStdDevMw()), buses: 1, request: t.requests}
	for _, bus := range window.GetBuses().GetByProvider() {
		s.buses = max(s.buses, min(int(bus)+1, len(to.members)))
	}
	var err error
	if s.bytes, err = sessionBytes(to, min(s.steps, v1alpha1.MaxWindowSteps), s.buses); err != nil {
		return nil, err
	}
	if err := t.server.memory.acquire(ctx, s.bytes, len(t.sessions) == 0); err != nil {
		return nil, err
	}
	s.expiry = time.AfterFunc(t.server.SessionIdle, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if t.sessions[id] == s {
			t.log.Info("dropping an abandoned session")
			t.remove(id)
		}
	})
	t.sessions[id] = s
	return s, nil
}

func (t *sessionTable) use(id uint64) (*session, error) {
	s := t.sessions[id]
	if s != nil && s.request == t.requests {
		return nil, errorf(connect.CodeInvalidArgument, "session %d has two calls in one request", id)
	}
	if s == nil || s.bidding == nil {
		return nil, errorf(connect.CodeNotFound, "the bidding session is closed or has expired")
	}
	s.request = t.requests
	s.expiry.Reset(t.server.SessionIdle)
	return s, nil
}

func (t *sessionTable) remove(id uint64) {
	s := t.sessions[id]
	if s == nil {
		return
	}
	delete(t.sessions, id)
	s.expiry.Stop()
	t.server.memory.free.Release(s.bytes)
	if s.bidding != nil {
		s.bidding.Close()
	}
}

func (t *sessionTable) close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for id := range t.sessions {
		t.remove(id)
	}
}
