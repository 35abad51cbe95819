package server

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/kube/pki"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/providerpod/specs"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/rpc/client"
	rpc "github.com/walras-dev/walras/internal/rpc/server"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/internal/run/local"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
)

const samples = "../../../config/samples/"

var silent = slog.New(slog.DiscardHandler)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// pod is a running server, and the providers that it holds.
type pod struct {
	options client.Options
	members []wire.Member
}

// writeKeys returns a folder with a server's own keys, and the options of a client that trusts them.
func writeKeys(tb testing.TB) (folder string, options client.Options) {
	authority, _, err := pki.Renew(nil, time.Now())
	if err != nil {
		tb.Fatal(err)
	}
	folder = tb.TempDir()
	for name, content := range must(authority.ProviderFiles("test", time.Now())) {
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	return folder, client.Options{Name: "the pod", TLS: must(authority.ClientConfig("test", time.Now()))}
}

// start runs a server until the test ends.
func (n *network) start(tb testing.TB, serve func(context.Context, net.Listener, *tls.Config) error) client.Options {
	keys, options := writeKeys(tb)
	listener, dial := n.listen()
	ctx, stopped := tb.Context(), make(chan error)
	go func() { stopped <- serve(ctx, listener, must(pki.ServerConfig(keys))) }()
	tb.Cleanup(func() {
		if err := <-stopped; err != nil {
			tb.Error(err)
		}
	})
	options.Address, options.Dial = listener.Addr().String(), dial
	return options
}

func wireMembers(members []specs.Member) []wire.Member {
	return lists.Map(members, func(m specs.Member) wire.Member {
		return wire.Member{ID: auction.ID{Kind: m.Kind, Name: m.Name}, Digest: m.Digest}
	})
}

// host starts a pod from encoded specs, as the operator would.
func (n *network) host(tb testing.TB, members ...specs.Member) (p pod) {
	p.members = wireMembers(members)
	mounted := must(specs.Decode(must(specs.Encode(members))))
	p.options = n.start(tb, func(ctx context.Context, listener net.Listener, config *tls.Config) error {
		return Serve(ctx, listener, mounted, 0, config, silent)
	})
	return p
}

// serve starts a pod from the solver's own providers.
func (n *network) serve(tb testing.TB, pool rpc.Pool, members []wire.Member) pod {
	digests := map[auction.ID]string{}
	for _, m := range members {
		digests[m.ID] = m.Digest
	}
	server := rpc.New(digests, func([]auction.ID) (rpc.Pool, error) { return pool, nil }, silent)
	return pod{n.start(tb, server.Serve), members}
}

// connect returns a participant for each pod, which has yet to make its connection.
func connect(pods []pod) (participants []auction.Responder, disconnect func()) {
	for _, p := range pods {
		participants = append(participants, client.NewPod(p.options, p.members))
	}
	return participants, func() {
		for _, participant := range participants {
			participant.(*client.Pod).Close()
		}
	}
}

// run is a MarketRun with its providers.
type run struct{ market.Inputs }

// load reads manifests, and lays the fields of a JSON object over the spec of their first run.
func load(path, changes string) run {
	set := must(manifest.Load([]string{path}, nil))
	r := run{must(market.Select(&set.Runs[0], set.Inputs))}
	if err := json.Unmarshal([]byte(changes), r.Spec); err != nil {
		panic(err)
	}
	return r
}

// specs returns those of each group.
func (r run) specs() [][]specs.Member {
	return lists.Map(r.Groups(), func(group []*resource.Provider) []specs.Member {
		return lists.Map(group, func(p *resource.Provider) specs.Member {
			return specs.Member{Kind: p.Kind, Name: p.Name, Digest: p.Digest(), Spec: must(json.Marshal(resource.Spec(p.Object)))}
		})
	})
}

// pods starts one for each group.
func (r run) pods(tb testing.TB, n *network) []pod {
	return lists.Map(r.specs(), func(members []specs.Member) pod { return n.host(tb, members...) })
}

func (r run) inProcess() []auction.Responder { return must(local.Participants(r.Inputs)) }

// trialsInFlight is fixed, so that no test depends on the number of cores.
const trialsInFlight = 4

func (r run) try(tb testing.TB, participants []auction.Responder) (v1alpha1.Result, error) {
	return r.Clear(tb.Context(), participants, horizon.Settings{Concurrency: trialsInFlight})
}

func (r run) result(tb testing.TB, participants []auction.Responder) v1alpha1.Result {
	tb.Helper()
	result, err := r.try(tb, participants)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

func (r run) clear(tb testing.TB, participants []auction.Responder) (rounds, exchanges int) {
	result := r.result(tb, participants)
	return int(result.Rounds), int(result.Exchanges)
}
