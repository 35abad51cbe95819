package protocol

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

// Client is some of the providers of one pod, as an auction.Bidder and auction.Settler. It is safe for concurrent use.
//
// It connects at the first call, and again at the first call after a connection was lost. Sessions go with their connection.
type Client struct {
	remote
	providers []*pb.Provider

	ctx    context.Context // ends at Close
	cancel context.CancelCauseFunc

	mu     sync.Mutex
	stream *stream

	lastSession atomic.Uint64
}

// NewClient returns a Client for the given members of a pod. Dispatch comes back in their order. Close it after use.
func NewClient(options Options, members []Member) *Client {
	c := &Client{providers: encodeMembers(members)}
	c.ctx, c.cancel = context.WithCancelCause(context.Background())
	c.remote = remote{
		options:    options,
		members:    convert(members, func(m Member) auction.ID { return m.ID }),
		replyBytes: podBytes(len(members)),
		exchange: func(ctx context.Context, distribution risk.Distribution, call *pb.Call) (*pb.Reply, error) {
			return c.connected().exchange(ctx, distribution, call)
		},
	}
	return c
}

// Close drops the connection, and with it all that the pod holds for this Client. Calls under way fail.
func (c *Client) Close() { c.cancel(c.options.failed(Unreachable, errors.New("the client is closed"))) }

func (c *Client) connected() *stream {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.stream == nil || c.stream.ctx.Err() != nil {
		c.stream = openStream(c.ctx, c.options, c.providers)
	}
	return c.stream
}
