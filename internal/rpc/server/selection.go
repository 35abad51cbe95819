package server

import (
	"cmp"
	"context"
	"fmt"

	"connectrpc.com/connect"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

// selection is the providers that a caller addresses, and the distribution of its windows.
type selection struct {
	members      []auction.ID
	distribution risk.Distribution
	pool         Pool
	// refusal is why there is no pool. It is the answer to every call.
	refusal error
}

// address fails unless the server holds each provider's spec as the caller expects it.
func (s *Server) address(providers []*pb.Provider) (selection, error) {
	if len(providers) == 0 {
		return selection{}, errorf(connect.CodeInvalidArgument, "providers is empty")
	}
	members := lists.Map(providers, wire.DecodeID)
	seen := make(map[auction.ID]bool, len(members))
	for i, id := range members {
		switch digest, ok := s.digests[id]; {
		case !ok:
			return selection{}, errorf(connect.CodeFailedPrecondition, "its pod does not serve %s", id)
		case digest != providers[i].GetDigest():
			return selection{}, errorf(connect.CodeFailedPrecondition, "its pod serves another spec of %s", id)
		case seen[id]:
			return selection{}, errorf(connect.CodeInvalidArgument, "providers names %s twice", id)
		}
		seen[id] = true
	}
	pool, refusal := s.newPool(members)
	return selection{members: members, pool: pool, refusal: refusal}, nil
}

// admit says whether a request, as decoded, may go to the pool.
func (s selection) admit(d *wire.Decoder) error { return cmp.Or(faultOf(d), s.refusal) }

func (s selection) respond(ctx context.Context, request *pb.RespondRequest) (*pb.RespondResponse, error) {
	d := &wire.Decoder{Members: s.members}
	window := d.Window(request.GetWindow(), s.distribution)
	query := auction.Query{Prices: lists.Map(request.GetPrices(), d.Prices), Itemize: request.GetItemize()}
	query.Propose = request.GetPropose()
	if err := s.admit(d); err != nil {
		return nil, err
	}
	responses, err := s.pool.Respond(ctx, window, request.GetState(), query)
	return &pb.RespondResponse{Offers: wire.EncodeOffers(responses, window.Steps())}, err
}

func (s selection) settle(ctx context.Context, request *pb.SettleRequest) (*pb.SettleResponse, error) {
	d := &wire.Decoder{Members: s.members}
	window, awards := d.Window(request.GetWindow(), s.distribution), d.Awards(request.GetCommitment())
	draws := d.Numbers("draws", request.GetDraws(), len(request.GetDraws()))
	if err := s.admit(d); err != nil {
		return nil, err
	}
	settlements, err := s.pool.Settle(ctx, window, request.GetState(), awards, draws)
	return &pb.SettleResponse{Settlements: lists.Map(settlements, wire.EncodeSettlement)}, err
}

// faultOf blames the caller for what a decoder found wrong.
func faultOf(d *wire.Decoder) error {
	if d.Err == nil {
		return nil
	}
	return connect.NewError(connect.CodeInvalidArgument, d.Err)
}

func errorf(code connect.Code, format string, arguments ...any) error {
	return connect.NewError(code, fmt.Errorf(format, arguments...))
}
