package clearing

import (
	"context"
	"crypto/tls"
	"slices"
	"time"

	"github.com/walras-dev/walras/internal/market"
	"github.com/walras-dev/walras/internal/protocol"
	"github.com/walras-dev/walras/solver/auction"
)

// Route says how to reach the providers of a run.
type Route struct {
	// Servers has one entry for each of market.Groups.
	Servers []Server
	// Timeout is how long a provider may be silent, or out of reach, before the run stalls.
	Timeout time.Duration
}

// Server is a pod, or a user's own bidder.
type Server struct {
	// Name is what messages call it.
	Name, Address string
	// Instance differs between processes that had the same Address.
	Instance string
	// TLS is nil for plain HTTP.
	TLS *tls.Config
}

func (r Route) equal(other Route) bool {
	return r.Timeout == other.Timeout && slices.EqualFunc(r.Servers, other.Servers, func(a, b Server) bool {
		return a.Address == b.Address && a.Instance == b.Instance
	})
}

type peer interface {
	auction.Bidder
	auction.Settler
	Close()
}

// link is the clients of one Route. It is used until that is replaced or withdrawn.
type link struct {
	route Route
	peers []peer
	// ctx ends when the link is closed.
	ctx    context.Context
	cancel context.CancelFunc
}

func newLink(route Route, groups []market.Group, observe func(string, time.Duration, error)) *link {
	l := &link{route: route}
	l.ctx, l.cancel = context.WithCancel(context.Background())
	for i, server := range route.Servers {
		options := protocol.Options{Name: server.Name, Address: server.Address, TLS: server.TLS, Timeout: route.Timeout, Observe: observe}
		l.peers = append(l.peers, newPeer(options, groups[i].Members))
	}
	return l
}

func newPeer(options protocol.Options, providers []market.Provider) peer {
	if first := providers[0]; first.Service() != nil {
		bounds := first.RiskBounds()
		return protocol.NewService(options, first.ID(), protocol.RiskBounds{
			Shortage: bounds.Shortage, Surplus: bounds.Surplus, Energy: bounds.Energy, Ramp: bounds.Ramp,
		})
	}
	members := make([]protocol.Member, len(providers))
	for i, provider := range providers {
		members[i] = protocol.Member{ID: provider.ID(), Digest: provider.Digest()}
	}
	return protocol.NewClient(options, members)
}

func (l *link) close() {
	l.cancel()
	for _, peer := range l.peers {
		peer.Close()
	}
}

type linkKey struct{}

// use does work over the link, and cancels it if the link is closed meanwhile.
func (l *link) use(ctx context.Context, work func(context.Context) error) error {
	ctx, cancel := context.WithCancel(context.WithValue(ctx, linkKey{}, l))
	defer cancel()
	defer context.AfterFunc(l.ctx, cancel)()
	return work(ctx)
}

// relay is the participant of one group, by its index, for the whole of a run.
// It calls the peer of the link in use, so that each attempt at a window sees one set of pods.
type relay int

func (r relay) peer(ctx context.Context) peer { return ctx.Value(linkKey{}).(*link).peers[r] }

func (r relay) Respond(ctx context.Context, window auction.Window, state auction.State, query auction.Query) ([]auction.Response, error) {
	return r.peer(ctx).Respond(ctx, window, state, query)
}

func (r relay) Open(ctx context.Context, window auction.Window, state auction.State) (auction.Session, auction.Opening, error) {
	return r.peer(ctx).Open(ctx, window, state)
}

func (r relay) Settle(
	ctx context.Context, window auction.Window, state auction.State, commitment []auction.Dispatch, draws []float64,
) ([]auction.Settlement, error) {
	return r.peer(ctx).Settle(ctx, window, state, commitment, draws)
}
