// Package protocol carries the auction's calls over the network, as api/provider/v1 defines them.
//
// A Client speaks to a provider pod, whose side is the Server, and a Service to a user's own bidder. Both check all
// that they receive, so the solver sees only finite numbers in the shapes that it asked for.
package protocol

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"time"

	"github.com/walras-dev/walras/solver/auction"
)

const (
	maxWindowSteps = 336
	// serviceBytes limits a reply from a user's bidder.
	serviceBytes = 16 << 20
	// So do these, since "{}," grows fiftyfold as it is decoded. No reply that is asked for comes near them.
	serviceObjects = 20_000
	serviceValues  = 1_000_000
	// maxQuestions limits the prices or draws in one call.
	maxQuestions = 5000
	// batchBytes is the size past which no further call or reply joins a message.
	batchBytes = 4 << 20

	defaultTimeout = 5 * time.Minute
	connectTimeout = 10 * time.Second
	// A connection that is silent for pingAfter is pinged, and dropped if pingTimeout passes with no answer.
	pingAfter   = 5 * time.Second
	pingTimeout = 10 * time.Second
)

// podBytes limits a message to or from a pod. A member's dispatch over the longest window takes 14 KiB.
func podBytes(members int) int { return 32<<20 + members*(16<<10) }

// stateBytes limits what providers carry between windows.
func stateBytes(members int) int { return 64<<10 + members*(1<<10) }

// Member is a provider, with the digest of the spec that the caller expects it to have.
type Member struct {
	auction.ID
	Digest string
}

// Options say where a provider's server is, and how to treat it.
type Options struct {
	// Name is what errors call it, such as "pool west".
	Name string
	// Address is a host and port.
	Address string
	// Dial, if set, connects in place of TCP.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
	// TLS may be nil for a Service alone, and then means plain HTTP.
	TLS *tls.Config
	// Timeout limits the wait for each reply. Zero is five minutes.
	Timeout time.Duration
	// Observe, if set, learns of each call that was not cancelled: "respond", "settle" or "bid". Its err is nil or an *Error.
	Observe func(call string, elapsed time.Duration, err error)
}

func (o Options) timeout() time.Duration {
	if o.Timeout > 0 {
		return o.Timeout
	}
	return defaultTimeout
}

func (o Options) failed(cause Cause, err error) error {
	return &Error{Provider: o.Name, Cause: cause, Err: err}
}

func (o Options) late() error {
	return o.failed(Slow, errors.New("no reply within "+o.timeout().String()))
}
