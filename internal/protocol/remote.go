package protocol

import (
	"context"
	"errors"
	"time"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

// remote is what a Client and a Service share: all but the transport.
type remote struct {
	options Options
	members []auction.ID
	// replyBytes limits a reply.
	replyBytes int
	// exchange sends a call whose window has the given distribution.
	exchange func(context.Context, risk.Distribution, *pb.Call) (*pb.Reply, error)
}

// perCall returns how many prices or draws one call may carry, given the binary size of the answer to each.
// It leaves room for JSON, which is three or four times as long.
func (r *remote) perCall(answerBytes int) int {
	return max(1, min(r.replyBytes/8/max(1, answerBytes), maxQuestions))
}

// ask makes a call and has read take the reply apart. What read finds wrong becomes an *Error.
func (r *remote) ask(ctx context.Context, name string, distribution risk.Distribution, call *pb.Call, read func(*checker, *pb.Reply)) error {
	start := time.Now()
	reply, err := r.exchange(ctx, distribution, call)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err == nil {
		var c checker
		if read(&c, reply); c.err != nil {
			err = r.options.failed(Invalid, c.err)
		}
	}
	if observe := r.options.Observe; observe != nil {
		if failure, ok := errors.AsType[*Error](err); ok {
			observe(name, time.Since(start), failure)
		} else if err == nil {
			observe(name, time.Since(start), nil)
		}
	}
	return err
}
