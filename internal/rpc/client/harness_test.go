package client

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/walras-dev/walras/internal/kube/pki"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/rpc/server"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/solver/auction"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var (
	plant   = wire.Member{ID: auction.ID{Kind: "Generator", Name: "plant"}, Digest: "1"}
	store   = wire.Member{ID: auction.ID{Kind: "Battery", Name: "store"}, Digest: "2"}
	oneStep = auction.Window{StepHours: 1, StdDevMW: []float64{10}}
	oneAsk  = auction.Query{Prices: [][]float64{{50, 5}}}
)

// fakePool answers with whichever of its functions are set.
type fakePool struct {
	respond func(context.Context, auction.Window, auction.State, auction.Query) ([]auction.Response, error)
	settle  func(auction.State, []auction.Dispatch, []float64) []auction.Settlement
	open    func(auction.Window, auction.State) (auction.Session, auction.Opening)
}

// Respond echoes the prices as supply, unless respond is set.
func (p fakePool) Respond(ctx context.Context, window auction.Window, state auction.State, query auction.Query) ([]auction.Response, error) {
	if p.respond != nil {
		return p.respond(ctx, window, state, query)
	}
	return lists.Map(query.Prices, func(prices []float64) auction.Response { return auction.Response{SupplyMW: prices} }), nil
}

func (p fakePool) Open(_ context.Context, window auction.Window, state auction.State) (auction.Session, auction.Opening, error) {
	session, opening := p.open(window, state)
	return session, opening, nil
}

func (p fakePool) Settle(_ context.Context, _ auction.Window, state auction.State, awards []auction.Dispatch, draws []float64) ([]auction.Settlement, error) {
	return p.settle(state, awards, draws), nil
}

// sessionMiB is what three steps take. A limit of 32 MiB has room for two such sessions.
const sessionMiB = 6

func (fakePool) BusBytes(int, int) (session, bid int64) { return 0, 0 }

func (fakePool) SessionBytes(steps int) int64 { return int64(steps) * sessionMiB << 20 * 4 / 9 }

// pod is a real server on loopback.
type pod struct {
	options Options
	tlsDir  string
	server  *server.Server
	// stop returns once the server has.
	stop func()
}

func newPod(t *testing.T, pool server.Pool, members ...wire.Member) *pod {
	authority, _, err := pki.Renew(nil, time.Now())
	if err != nil {
		t.Fatal(err)
	}
	digests := map[auction.ID]string{}
	for _, m := range members {
		digests[m.ID] = m.Digest
	}
	p := &pod{
		options: Options{Name: "pool west", Address: "127.0.0.1:0", TLS: must(authority.ClientConfig("test", time.Now()))},
		tlsDir:  t.TempDir(),
		server:  server.New(digests, func([]auction.ID) (server.Pool, error) { return pool, nil }, slog.New(slog.DiscardHandler)),
	}
	for name, content := range must(authority.ProviderFiles("test", time.Now())) {
		if err := os.WriteFile(filepath.Join(p.tlsDir, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return p
}

func (p *pod) start(t *testing.T) *pod {
	listener := must(net.Listen("tcp", p.options.Address))
	p.options.Address = listener.Addr().String()
	ctx, cancel := context.WithCancel(t.Context())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		if err := p.server.Serve(ctx, listener, must(pki.ServerConfig(p.tlsDir))); err != nil {
			t.Error(err)
		}
	}()
	p.stop = func() { cancel(); <-stopped }
	t.Cleanup(p.stop)
	return p
}

func (p *pod) client(t *testing.T, members ...wire.Member) *Pod {
	client := NewPod(p.options, members)
	t.Cleanup(client.Close)
	return client
}

func connectTo(t *testing.T, pool server.Pool, members ...wire.Member) *Pod {
	return newPod(t, pool, members...).start(t).client(t, members...)
}

func wantFailure(t *testing.T, err error, cause Cause, words ...string) {
	t.Helper()
	failure, ok := errors.AsType[*Error](err)
	if !ok || failure.Cause != cause {
		t.Fatalf("got %v, want an *Error that is %s", err, cause)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q does not say %q", err, word)
		}
	}
}
