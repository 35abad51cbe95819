package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/api/provider/v1/providerv1connect"
	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/rpc/server"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/risk"
)

func answering(responses []auction.Response, err error) server.Pool {
	return fakePool{respond: func(context.Context, auction.Window, auction.State, auction.Query) ([]auction.Response, error) {
		return responses, err
	}}
}

func TestRespondCrossesBitForBit(t *testing.T) {
	window := auction.Window{Start: 7, StepHours: 1.0 / 12, StdDevMW: []float64{0, math.Pi, 5e-324}, Deterministic: true, Receding: true}
	window.Schedules = [][]auction.Schedule{nil, {"1?0", "011"}}
	query := auction.Query{Prices: [][]float64{filled[[]float64](6)}, Itemize: true, Propose: true}
	want := filled[auction.Response](6)
	want.Schedules = []auction.Schedule{"", "110"}
	want.Dispatch = []auction.Dispatch{dispatchOf(store, 3), dispatchOf(plant, 3)}
	want.Dispatch[1].ChargeMW, want.Dispatch[1].EnergyMWh, want.Dispatch[1].Schedule = nil, nil, "010"
	asked := make(chan []any, 1)
	client := connectTo(t, fakePool{respond: func(_ context.Context, w auction.Window, s auction.State, q auction.Query) ([]auction.Response, error) {
		asked <- []any{w, s, q}
		return []auction.Response{want}, nil
	}}, store, plant)
	for _, distribution := range []risk.Distribution{
		must(risk.New(risk.Empirical, 0, []float64{3, 1, 2})), must(risk.New(risk.Empirical, 0, []float64{3, 1, 4})),
		must(risk.New(risk.StudentT, 4.5, nil)), must(risk.New(risk.StudentT, 5, nil)), must(risk.New(risk.Gaussian, 0, nil)),
	} {
		window.Distribution = distribution
		sameBits(t, must(client.Respond(t.Context(), window, auction.State("carried"), query)), []auction.Response{want})
		sameBits(t, <-asked, []any{window, auction.State("carried"), query})
	}
}

func TestSettleCrossesBitForBit(t *testing.T) {
	awards := []auction.Dispatch{dispatchOf(plant, 2)}
	want := auction.Settlement{Deliveries: []auction.Delivery{filled[auction.Delivery](2)}, Next: auction.State("after")}
	want.Deliveries[0].Violated = []auction.Limit{0, auction.Capacity | auction.Full}
	client := connectTo(t, fakePool{settle: func(state auction.State, c []auction.Dispatch, draws []float64) []auction.Settlement {
		sameBits(t, []any{state, c, draws}, []any{auction.State("before"), awards, []float64{-0.1}})
		return []auction.Settlement{want}
	}}, plant)
	sameBits(t, must(client.Settle(t.Context(), threeSteps, auction.State("before"), awards, []float64{-0.1})), []auction.Settlement{want})
}

func TestProviderErrorCrossesIntact(t *testing.T) {
	want := &auction.ProviderError{Provider: store.ID, Contradiction: true, Message: "lower spec.finalEnergyMWh"}
	client := connectTo(t, answering(nil, fmt.Errorf("wrapped: %w", want)), store)
	if _, err := client.Respond(t.Context(), oneStep, nil, oneAsk); !reflect.DeepEqual(err, want) {
		t.Errorf("got %#v", err)
	}
}

func TestStalePodGivesNoAnswer(t *testing.T) {
	p := newPod(t, fakePool{}, plant).start(t)
	for _, members := range [][]wire.Member{{{ID: plant.ID, Digest: "edited"}}, {plant, store}} {
		_, err := p.client(t, members...).Respond(t.Context(), oneStep, nil, oneAsk)
		wantFailure(t, err, Stale, "pool west", members[len(members)-1].String())
	}
}

func TestBadRepliesAreInvalid(t *testing.T) {
	good := []float64{1, 2}
	for want, responses := range map[string][]auction.Response{
		"meanMW has NaN":                                {{SupplyMW: []float64{math.NaN(), 1}}},
		"costPerHour is +Inf":                           {{SupplyMW: good, Cost: math.Inf(1)}},
		"meanMW has 2 entries, not 1":                   {{SupplyMW: []float64{1, 2, 3, 4}}},
		"offers has 0 entries, not 1":                   {},
		"dispatch has 1 entries, not 2":                 {{SupplyMW: good, Dispatch: []auction.Dispatch{dispatchOf(plant, 1)}}},
		"Battery store in the place of Generator plant": {{SupplyMW: good, Dispatch: []auction.Dispatch{dispatchOf(store, 1), dispatchOf(plant, 1)}}},
		"a schedule needs 0 or 1":                       {{SupplyMW: good, Schedules: []auction.Schedule{"?", ""}}},
		"exceeds":                                       {{SupplyMW: make([]float64, wire.PodBytes(2)/8+2)}},
	} {
		t.Run(want, func(t *testing.T) {
			p := newPod(t, answering(responses, nil), plant, store).start(t)
			var observed error
			p.options.Observe = func(_ string, _ time.Duration, err error) { observed = err }
			_, err := p.client(t, plant, store).Respond(t.Context(), oneStep, nil, auction.Query{Prices: oneAsk.Prices, Itemize: true})
			wantFailure(t, err, Invalid, "pool west", want)
			wantFailure(t, observed, Invalid)
		})
	}
}

func TestBadCallCostsOnlyItself(t *testing.T) {
	client := connectTo(t, fakePool{}, plant)
	_, err := client.Respond(t.Context(), auction.Window{StepHours: 1, StdDevMW: make([]float64, 337)}, nil, oneAsk)
	wantFailure(t, err, Invalid, "1 to 336")
	_, _, err = client.Open(t.Context(), oneStep, nil) // this pool panics
	wantFailure(t, err, Invalid, "internal error")
	must(client.Respond(t.Context(), oneStep, nil, oneAsk))
}

func TestOversizedRequestIsRefused(t *testing.T) {
	_, err := connectTo(t, fakePool{}, plant).Respond(t.Context(), oneStep, make([]byte, wire.PodBytes(1)), oneAsk)
	wantFailure(t, err, Invalid, "larger than")
}

func TestTheLargestDispatchFitsAMessage(t *testing.T) {
	dispatch := dispatchOf(wire.Member{ID: auction.ID{Kind: "Battery", Name: strings.Repeat("n", 253)}}, v1alpha1.MaxWindowSteps)
	reply := &pb.Schedule{Dispatch: slices.Repeat([]*pb.Dispatch{wire.EncodeDispatch(dispatch)}, 20000)}
	if size := proto.Size(reply) + wire.BatchBytes; size > wire.PodBytes(20000) {
		t.Errorf("%d bytes pass the limit of %d", size, wire.PodBytes(20000))
	}
}

func TestManyPricesAreCutIntoCalls(t *testing.T) {
	window := auction.Window{StepHours: 1, StdDevMW: make([]float64, v1alpha1.MaxWindowSteps)}
	query := auction.Query{Prices: make([][]float64, wire.PodBytes(1)/(16*v1alpha1.MaxWindowSteps)+1)}
	for i := range query.Prices {
		query.Prices[i] = slices.Repeat([]float64{float64(i)}, 2*v1alpha1.MaxWindowSteps)
	}
	responses := must(connectTo(t, fakePool{}, plant).Respond(t.Context(), window, nil, query))
	if !slices.EqualFunc(responses, query.Prices, func(r auction.Response, prices []float64) bool { return slices.Equal(r.SupplyMW, prices) }) {
		t.Error("the answers do not match the prices")
	}
}

// hanging returns a pool that says when a call has begun, and answers it only after release.
func hanging() (pool server.Pool, begun <-chan context.Context, release func()) {
	calls, released := make(chan context.Context, 100), make(chan struct{})
	return fakePool{respond: func(ctx context.Context, w auction.Window, s auction.State, q auction.Query) ([]auction.Response, error) {
		calls <- ctx
		select {
		case <-released:
		case <-ctx.Done():
		}
		return fakePool{}.Respond(ctx, w, s, q)
	}}, calls, func() { close(released) }
}

func TestHungPodIsSlow(t *testing.T) {
	pool, _, _ := hanging()
	p := newPod(t, pool, plant).start(t)
	p.options.Timeout = 50 * time.Millisecond
	_, err := p.client(t, plant).Respond(t.Context(), oneStep, nil, oneAsk)
	wantFailure(t, err, Slow, "pool west", "50ms")
}

func TestCancellingReturnsAndClosingStopsThePod(t *testing.T) {
	pool, begun, _ := hanging()
	client := connectTo(t, pool, plant)
	ctx, cancel := context.WithCancel(t.Context())
	returned := make(chan error)
	go func() {
		_, err := client.Respond(ctx, oneStep, nil, oneAsk)
		returned <- err
	}()
	work := <-begun
	cancel()
	if err := <-returned; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	client.Close()
	<-work.Done()
}

func TestConcurrentCallsShareOneRequestAndSamplesGoOnce(t *testing.T) {
	window := oneStep
	window.Distribution = must(risk.New(risk.Empirical, 0, filled[[]float64](1000)))
	s := &stream{ctx: t.Context(), wake: make(chan struct{}, 1)}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, want := range []int{1, 0} {
		for _, ctx := range []context.Context{cancelled, t.Context(), t.Context(), t.Context()} {
			s.queue = append(s.queue, &pending{ctx: ctx, distribution: window.Distribution, call: &pb.Call{}})
		}
		request, _ := s.next()
		withSamples := 0
		for _, call := range request.GetCalls() {
			withSamples += len(call.GetDistribution().GetSamples()) / 1000
		}
		if len(request.GetCalls()) != 3 || withSamples != want {
			t.Errorf("got %d calls, %d with samples; want 3 and %d", len(request.GetCalls()), withSamples, want)
		}
	}
}

func TestConcurrentCallersGetTheirOwnAnswers(t *testing.T) {
	client := connectTo(t, fakePool{}, plant)
	var callers sync.WaitGroup
	for caller := range 50 {
		callers.Go(func() {
			for call := range 20 {
				prices := []float64{float64(caller), float64(call)}
				responses, err := client.Respond(t.Context(), oneStep, nil, auction.Query{Prices: [][]float64{prices}})
				if err != nil || !slices.Equal(responses[0].SupplyMW, prices) {
					t.Errorf("asked %v, got %v, %v", prices, responses, err)
				}
			}
		})
	}
	callers.Wait()
}

func TestStoppingPodAnswersTheCallInHand(t *testing.T) {
	pool, begun, release := hanging()
	p := newPod(t, pool, plant).start(t)
	client := p.client(t, plant)
	go func() {
		<-begun
		time.AfterFunc(50*time.Millisecond, release)
		p.stop()
	}()
	must(client.Respond(t.Context(), oneStep, nil, oneAsk))
	p.stop()
	_, err := client.Respond(t.Context(), oneStep, nil, oneAsk)
	wantFailure(t, err, Unreachable, "pool west")
}

func TestPodSpeaksJSONToTheOperatorAlone(t *testing.T) {
	p := newPod(t, fakePool{}, plant).start(t)
	post := func() (*http.Response, error) {
		transport := newTransport(p.options)
		t.Cleanup(transport.CloseIdleConnections)
		return httpClient(transport).Post("https://"+p.options.Address+providerv1connect.ProviderServiceRespondProcedure, "application/json",
			strings.NewReader(`{"providers": [{"kind": "Generator", "name": "plant", "digest": "1"}],
				"window": {"stepHours": 1, "stdDevMW": [10]}, "prices": [{"energy": [50], "stdDev": [5]}]}`))
	}
	response, err := post()
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body := strings.ReplaceAll(string(must(io.ReadAll(response.Body))), " ", "")
	if want := `{"offers":[{"meanMW":[50],"stdDevMW":[5],"costPerHour":[0]}]}`; body != want {
		t.Errorf("got %s, want %s", body, want)
	}

	p.options.TLS.Certificates = nil
	if response, err := post(); err == nil {
		response.Body.Close()
		t.Errorf("a caller with no certificate got %s", response.Status)
	}
	_, err = p.client(t, plant).Respond(t.Context(), oneStep, nil, oneAsk)
	wantFailure(t, err, Unreachable)
}
