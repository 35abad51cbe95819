package protocol

import (
	"bytes"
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
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

// serviceCalls limits the calls to a user's bidder at one time. Small servers queue few connections.
const serviceCalls = 4

// RiskBounds are those of a provider's spec. Each is up to 0.5; 0 or 1 is no bound.
type RiskBounds struct{ Shortage, Surplus, Energy, Ramp float64 }

// Service is a user's own bidder, as an auction.Responder and auction.Settler. It is safe for concurrent use.
//
// It posts Connect's JSON over HTTP/1.1 by itself, since Connect's client asks more of a server than a short script
// gives, and hides what a failing one said.
type Service struct {
	remote
	bounds       RiskBounds
	client       *http.Client
	slots        chan struct{}
	cannotSettle atomic.Bool
}

// NewService returns the bidder that stands for one provider. Close it after use.
func NewService(options Options, id auction.ID, bounds RiskBounds) *Service {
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
	providers := encodeMembers([]Member{{ID: s.members[0]}})
	if request := call.GetRespond(); request != nil {
		request.Providers = providers
		response := &pb.RespondResponse{}
		return &pb.Reply{Response: &pb.Reply_Respond{Respond: response}}, s.respond(ctx, distribution, request, response)
	}
	request, response := call.GetSettle(), &pb.SettleResponse{}
	request.Providers = providers
	return &pb.Reply{Response: &pb.Reply_Settle{Settle: response}}, s.settle(ctx, distribution, request, response)
}

func (s *Service) respond(ctx context.Context, distribution risk.Distribution, request *pb.RespondRequest, response *pb.RespondResponse) error {
	if err := s.describeRisk(request.GetWindow(), distribution); err != nil {
		return err
	}
	err := s.post(ctx, providerv1connect.ProviderServiceRespondProcedure, request, response)
	if errors.Is(err, errors.ErrUnsupported) {
		return s.options.failed(Invalid, errors.New("it does not serve POST "+providerv1connect.ProviderServiceRespondProcedure))
	}
	if err != nil {
		return err
	}
	for _, offer := range response.GetOffers() {
		if err := coherent(offer); err != nil {
			return s.options.failed(Invalid, err)
		}
	}
	return nil
}

// coherent checks what the solver's own providers get right by construction.
func coherent(offer *pb.Offer) error {
	if step := slices.IndexFunc(offer.GetStdDevMw(), func(mw float64) bool { return mw < 0 }); step >= 0 {
		return fmt.Errorf("stdDevMW has %g as entry %d, and cannot be negative", offer.GetStdDevMw()[step], step+1)
	}
	if offer.GetShortfall() < 0 {
		return errors.New("shortfall cannot be negative")
	}
	for _, d := range offer.GetDispatch() {
		if !slices.Equal(d.GetMeanMw(), offer.GetMeanMw()) || !slices.Equal(d.GetStdDevMw(), offer.GetStdDevMw()) {
			return errors.New("dispatch differs from the meanMW and stdDevMW of its offer")
		}
	}
	return nil
}

func (s *Service) settle(ctx context.Context, distribution risk.Distribution, request *pb.SettleRequest, response *pb.SettleResponse) error {
	if s.cannotSettle.Load() {
		return errors.ErrUnsupported
	}
	if err := s.describeRisk(request.GetWindow(), distribution); err != nil {
		return err
	}
	err := s.post(ctx, providerv1connect.ProviderServiceSettleProcedure, request, response)
	if errors.Is(err, errors.ErrUnsupported) {
		s.cannotSettle.Store(true)
	}
	return err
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
	var refusal error
	margin := func(field string, bound float64, quantile func(float64) (float64, error)) float64 {
		if bound == 0 || window.GetDeterministic() {
			return 0
		}
		z, err := quantile(bound)
		if err != nil && refusal == nil {
			refusal = &auction.ProviderError{Provider: s.members[0], Message: fmt.Sprintf("spec.riskBounds.%s: %v", field, err)}
		}
		return z
	}
	window.Margins = &pb.Margins{
		Shortage: margin("shortage", s.bounds.Shortage, d.MarginAbove),
		Surplus:  margin("surplus", s.bounds.Surplus, d.MarginBelow),
		Energy:   margin("energy", s.bounds.Energy, d.MarginAbove),
		Ramp:     margin("ramp", s.bounds.Ramp, d.MarginAbove),
	}
	if window.GetMargins().GetSurplus() > 0 {
		window.Margins.RampDown = margin("ramp", s.bounds.Ramp, d.MarginBelow)
	}
	return refusal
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
		return s.options.failed(Unreachable, errors.New("it hung up with no reply: see its log, and check that both sides use TLS or neither does"))
	case err != nil:
		return s.options.failed(Unreachable, err)
	case status == http.StatusNotFound || status == http.StatusNotImplemented:
		return errors.ErrUnsupported
	case status >= http.StatusBadGateway && status <= http.StatusGatewayTimeout:
		return s.options.failed(Unreachable, fmt.Errorf("HTTP %d %s", status, http.StatusText(status)))
	case status >= 300 && status < 400:
		return s.options.failed(Invalid, fmt.Errorf("HTTP %d, and no redirect is followed", status))
	case status != http.StatusOK:
		return s.options.failed(Invalid, fmt.Errorf("HTTP %d from %s: %s", status, path.Base(procedure), body[:min(len(body), 1<<10)]))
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

// fetch reads at most one byte past the limit.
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
	request.Header["Idempotency-Key"] = nil // not sent: it lets net/http try again where an idle connection was just closed
	response, err := s.client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return 0, nil, failure.Err
	} else if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	reply, err = io.ReadAll(io.LimitReader(response.Body, serviceBytes+1))
	return response.StatusCode, reply, err
}
