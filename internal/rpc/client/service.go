package client

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/api/provider/v1/providerv1connect"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

const (
	// serviceCalls limits the calls to a user's bidder at one time. Small servers queue few connections.
	serviceCalls = 4
	// serviceBytes limits its reply.
	serviceBytes = 16 << 20
	// So do these, since "{}," grows fiftyfold as it is decoded. No reply that is asked for comes near them.
	serviceObjects, serviceValues = 20_000, 1_000_000
	// SmallReplyBytes is the longest reply that needs no slot of Options.BigReplies.
	SmallReplyBytes = 256 << 10
	// BigReplyBytes bounds the memory that it takes to read a longer one.
	BigReplyBytes = 4 * serviceBytes
)

// Service is a user's own bidder, as an auction.Responder and auction.Settler. It is safe for concurrent use.
//
// It posts Connect's JSON over HTTP/1.1 by itself, since Connect's client asks more of a server than a short script
// gives, and hides what a failing one said.
type Service struct {
	remote
	bounds       risk.Bounds
	client       *http.Client
	slots        chan struct{}
	cannotSettle atomic.Bool
}

// NewService returns the bidder that stands for one provider. Close it after use.
func NewService(options Options, id auction.ID, bounds risk.Bounds) *Service {
	transport := newTransport(options)
	transport.MaxIdleConnsPerHost = serviceCalls
	s := &Service{bounds: bounds, client: httpClient(transport), slots: make(chan struct{}, serviceCalls)}
	s.remote = remote{options: options, members: []auction.ID{id}, replyBytes: serviceBytes, exchange: s.send}
	return s
}

// Close drops idle connections.
func (s *Service) Close() { s.client.CloseIdleConnections() }

// Open returns errors.ErrUnsupported, so the market estimates a supply function from Respond.
func (*Service) Open(context.Context, auction.Window, auction.State) (auction.Session, auction.Opening, error) {
	return nil, auction.Opening{}, errors.ErrUnsupported
}

func (s *Service) send(ctx context.Context, distribution risk.Distribution, call *pb.Call) (*pb.Reply, error) {
	providers := []*pb.Provider{wire.EncodeMember(wire.Member{ID: s.members[0]})}
	window := cmp.Or(call.GetRespond().GetWindow(), call.GetSettle().GetWindow())
	if err := s.describeRisk(window, distribution); err != nil {
		return nil, err
	}
	if request := call.GetRespond(); request != nil {
		request.Providers, request.Propose = providers, nil
		return s.respond(ctx, request)
	}
	call.GetSettle().Providers = providers
	return s.settle(ctx, call.GetSettle())
}

func (s *Service) respond(ctx context.Context, request *pb.RespondRequest) (*pb.Reply, error) {
	const procedure = providerv1connect.ProviderServiceRespondProcedure
	response := &pb.RespondResponse{}
	if err := s.post(ctx, procedure, request, response); errors.Is(err, errors.ErrUnsupported) {
		return nil, s.options.failed(Invalid, errors.New("it does not serve POST "+procedure))
	} else if err != nil {
		return nil, err
	}
	if err := cmp.Or(lists.Map(response.GetOffers(), coherent)...); err != nil {
		return nil, s.options.failed(Invalid, err)
	}
	return &pb.Reply{Response: &pb.Reply_Respond{Respond: response}}, nil
}

// coherent checks what the solver's own providers get right by construction.
func coherent(offer *pb.Offer) error {
	if step := slices.IndexFunc(offer.GetStdDevMw(), func(mw float64) bool { return mw < 0 }); step >= 0 {
		return fmt.Errorf("stdDevMW has %g as entry %d, and cannot be negative", offer.GetStdDevMw()[step], step+1)
	}
	if offer.GetShortfall() < 0 {
		return errors.New("shortfall cannot be negative")
	}
	hasSchedule := func(d *pb.Dispatch) bool { return d.GetSchedule() != "" }
	if len(offer.GetSchedules()) > 0 || slices.ContainsFunc(offer.GetDispatch(), hasSchedule) {
		return errors.New("it sent a schedule, and a bidder of your own cannot have commitment")
	}
	for _, d := range offer.GetDispatch() {
		if !slices.Equal(d.GetMeanMw(), offer.GetMeanMw()) || !slices.Equal(d.GetStdDevMw(), offer.GetStdDevMw()) {
			return errors.New("dispatch differs from the meanMW and stdDevMW of its offer")
		}
	}
	return nil
}

func (s *Service) settle(ctx context.Context, request *pb.SettleRequest) (*pb.Reply, error) {
	if s.cannotSettle.Load() {
		return nil, errors.ErrUnsupported
	}
	response := &pb.SettleResponse{}
	err := s.post(ctx, providerv1connect.ProviderServiceSettleProcedure, request, response)
	if errors.Is(err, errors.ErrUnsupported) {
		s.cannotSettle.Store(true)
	}
	return &pb.Reply{Response: &pb.Reply_Settle{Settle: response}}, err
}

// describeRisk puts in a window what a bidder needs of the distribution, in place of its samples.
func (s *Service) describeRisk(window *pb.Window, d risk.Distribution) error {
	moment := func(n int) *float64 {
		if value, ok := d.Moment(n); ok {
			return &value
		}
		return nil
	}
	window.Distribution = &pb.Distribution{
		Type: string(d.Kind()), DegreesOfFreedom: d.DegreesOfFreedom(), ThirdMoment: moment(3), FourthMoment: moment(4),
	}
	if window.Margins = new(pb.Margins); window.GetDeterministic() {
		return nil
	}
	z, err := d.Margins(s.bounds)
	if err != nil {
		return &auction.ProviderError{Provider: s.members[0], Message: err.Error()}
	}
	window.Margins = &pb.Margins{
		Shortage: z.Shortage, Surplus: z.Surplus, Energy: z.Energy, Ramp: z.RampUp, RampDown: z.RampDown,
	}
	return nil
}

// post returns errors.ErrUnsupported where the bidder does not know the procedure.
func (s *Service) post(ctx context.Context, procedure string, request, response proto.Message) error {
	body, err := protojson.MarshalOptions{EmitDefaultValues: true}.Marshal(request)
	if err != nil {
		return err
	}
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	ctx, cancel := context.WithTimeout(ctx, s.options.timeout())
	defer cancel()
	status, body, err := s.fetch(ctx, procedure, body)
	switch {
	case err != nil && ctx.Err() != nil:
		return s.options.late()
	case errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET):
		return s.options.failed(Unreachable,
			errors.New("it hung up with no reply: see its log, and check that both sides use TLS or neither does"))
	case err != nil && strings.Contains(err.Error(), "remote error: tls:"):
		return s.options.failed(Unreachable,
			fmt.Errorf("%w: if it checks its callers, it must trust the operator's current bundle", err))
	case err != nil:
		return s.options.failed(Unreachable, err)
	case status == http.StatusNotFound || status == http.StatusNotImplemented:
		return errors.ErrUnsupported
	case status >= http.StatusBadGateway && status <= http.StatusGatewayTimeout:
		return s.options.failed(Unreachable, fmt.Errorf("HTTP %d %s", status, http.StatusText(status)))
	case status >= 300 && status < 400:
		return s.options.failed(Invalid, fmt.Errorf("HTTP %d, and no redirect is followed", status))
	case status != http.StatusOK:
		return s.options.failed(Invalid, fmt.Errorf("HTTP %d from %s: %.1024s", status, path.Base(procedure), body))
	}
	if err := decodeJSON(body, response); err != nil {
		return s.options.failed(Invalid, err)
	}
	return nil
}

func decodeJSON(body []byte, response proto.Message) error {
	if len(body) > serviceBytes {
		return fmt.Errorf("it sent more than the limit of %d MiB", serviceBytes>>20)
	}
	if bytes.Count(body, []byte("{")) > serviceObjects || bytes.Count(body, []byte(",")) >= serviceValues {
		return fmt.Errorf("it sent more than the limit of %d objects or %d values", serviceObjects, serviceValues)
	}
	err := protojson.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(bytes.TrimPrefix(body, []byte("\uFEFF")), response)
	if err != nil {
		return fmt.Errorf("its JSON cannot be read:%s", strings.TrimPrefix(err.Error(), "proto:"))
	}
	return nil
}

// fetch reads at most one byte past the limit. A long reply keeps its slot until ctx ends.
func (s *Service) fetch(ctx context.Context, procedure string, body []byte) (status int, reply []byte, err error) {
	address := url.URL{Scheme: "https", Host: s.options.Address, Path: procedure}
	if s.options.TLS == nil {
		address.Scheme = "http"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address.String(), bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Connect-Protocol-Version", "1")
	request.Header["Idempotency-Key"] = nil // not sent: it lets net/http retry on an idle connection just closed
	response, err := s.client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return 0, nil, failure.Err
	} else if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	reply, err = io.ReadAll(io.LimitReader(response.Body, SmallReplyBytes))
	if err != nil || len(reply) < SmallReplyBytes {
		return response.StatusCode, reply, err
	}
	if slots := s.options.BigReplies; slots != nil {
		select {
		case slots <- struct{}{}:
			context.AfterFunc(ctx, func() { <-slots })
		case <-ctx.Done():
			return 0, nil, ctx.Err()
		}
	}
	reply, err = io.ReadAll(io.LimitReader(io.MultiReader(bytes.NewReader(reply), response.Body), serviceBytes+1))
	return response.StatusCode, reply, err
}
