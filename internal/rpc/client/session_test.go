package client

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/walras-dev/walras/internal/rpc/server"
	"github.com/walras-dev/walras/internal/rpc/wire"
	"github.com/walras-dev/walras/solver/auction"
)

// filled returns a T with a number of its own in every field, so that a field which the protocol forgets shows.
func filled[T any](vectorLength int) T {
	random := rand.New(rand.NewPCG(3, 4))
	var fill func(reflect.Value)
	fill = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Float64:
			v.SetFloat(random.NormFloat64())
		case reflect.Int:
			v.SetInt(1)
		case reflect.Bool:
			v.SetBool(true)
		case reflect.Struct:
			for _, field := range v.Fields() {
				fill(field)
			}
		case reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), vectorLength, vectorLength))
			fallthrough
		case reflect.Array:
			for i := range v.Len() {
				fill(v.Index(i))
			}
		default:
		}
	}
	var value T
	fill(reflect.ValueOf(&value).Elem())
	return value
}

// sameBits tells −0 from 0, and nil from empty.
func sameBits(t *testing.T, got, want any) {
	t.Helper()
	if g, w := fmt.Sprintf("%#v", got), fmt.Sprintf("%#v", want); g != w {
		t.Errorf("got  %.2000s\nwant %.2000s", g, w)
	}
}

// scripted is a session of three steps that gives fixed answers, and passes on what it is asked.
type scripted struct {
	asked  chan any
	bid    auction.Bid
	closed chan struct{}
}

func (s scripted) Start(_ context.Context, start auction.Start) (auction.Bid, error) {
	s.asked <- start
	return s.bid, nil
}

func (s scripted) Predict(_ context.Context, priceStep []float64) (auction.Prediction, error) {
	s.asked <- priceStep
	return filled[auction.Prediction](6), nil
}

func (s scripted) Correct(_ context.Context, correction auction.Correction) (auction.Reach, error) {
	s.asked <- correction
	return filled[auction.Reach](6), nil
}

func (s scripted) Recenter(_ context.Context, trial auction.Move) ([]float64, error) {
	s.asked <- trial
	return filled[[]float64](6), nil
}

func (s scripted) Step(_ context.Context, move auction.Move) (auction.Bid, error) {
	s.asked <- move
	bid := s.bid
	bid.Slope = auction.NewSlope(3)
	return bid, nil
}

func (s scripted) Dispatch(context.Context) ([]auction.Dispatch, error) {
	return []auction.Dispatch{dispatchOf(plant, 3)}, nil
}

func (s scripted) Close() { s.closed <- struct{}{} }

func dispatchOf(member wire.Member, steps int) auction.Dispatch {
	dispatch := filled[auction.Dispatch](steps)
	dispatch.ID = member.ID
	return dispatch
}

var threeSteps = auction.Window{StepHours: 1, StdDevMW: []float64{1, 2, 3}}

func newScript() (*scripted, server.Pool) {
	script := &scripted{asked: make(chan any, 1), bid: filled[auction.Bid](6), closed: make(chan struct{}, 10)}
	script.bid.Slope = filled[auction.Slope](21)
	clear(script.bid.Slope.Row(3))
	clear(script.bid.Slope.Row(5)[:4])
	script.bid.Slope.Row(4)[0] = math.Copysign(0, -1)
	return script, fakePool{open: func(auction.Window, auction.State) (auction.Session, auction.Opening) {
		return *script, filled[auction.Opening](0)
	}}
}

func openSession(t *testing.T, client *Pod) auction.Session {
	t.Helper()
	session, _, err := client.Open(t.Context(), threeSteps, nil)
	if err != nil {
		t.Fatal(err)
	}
	return session
}

func crosses[In, Out any](t *testing.T, script *scripted, method func(context.Context, In) (Out, error), want Out) {
	t.Helper()
	got, err := method(t.Context(), filled[In](6))
	if err != nil {
		t.Fatal(err)
	}
	sameBits(t, <-script.asked, filled[In](6))
	sameBits(t, got, want)
}

func TestEveryFieldOfASessionCrossesBitForBit(t *testing.T) {
	script, pool := newScript()
	session, opening, err := connectTo(t, pool, plant).Open(t.Context(), threeSteps, nil)
	if err != nil {
		t.Fatal(err)
	}
	wantOpening := filled[auction.Opening](0)
	wantOpening.Quick = false
	sameBits(t, opening, wantOpening)
	// A bid arrives without the zeros that its rows begin with.
	sparsely := func(want auction.SparseSlope, bid auction.Bid, err error) (auction.Bid, error) {
		sameBits(t, bid.SparseSlope, &want)
		bid.SparseSlope = nil
		return bid, err
	}
	slope, rest := script.bid.Slope, script.bid
	rest.Slope = nil
	crosses(t, script, func(ctx context.Context, start auction.Start) (auction.Bid, error) {
		bid, err := session.Start(ctx, start)
		return sparsely(auction.SparseSlope{Zeros: []uint32{0, 0, 0, 4, 0, 4}, Values: slices.Concat(slope[:6], slope.Row(4), slope[19:])}, bid, err)
	}, rest)
	crosses(t, script, session.Predict, filled[auction.Prediction](6))
	crosses(t, script, session.Correct, filled[auction.Reach](6))
	crosses(t, script, session.Recenter, filled[[]float64](6))
	crosses(t, script, func(ctx context.Context, move auction.Move) (auction.Bid, error) {
		bid, err := session.Step(ctx, move)
		return sparsely(auction.SparseSlope{Zeros: []uint32{1, 2, 3, 4, 5, 6}}, bid, err)
	}, rest)
	sameBits(t, must(session.Dispatch(t.Context())), []auction.Dispatch{dispatchOf(plant, 3)})
}

func TestBadNumbersInASessionAreRefusedBothWays(t *testing.T) {
	script, pool := newScript()
	script.bid.Slope[20] = math.NaN()
	session := openSession(t, connectTo(t, pool, plant))
	_, err := session.Predict(t.Context(), []float64{1})
	wantFailure(t, err, Invalid, "predict has 1 entries, not 6")
	_, err = session.Start(t.Context(), filled[auction.Start](6))
	wantFailure(t, err, Invalid, "pool west", "slope.values has NaN")
}

func TestSlopeMayNotJoinTwoBuses(t *testing.T) {
	script, pool := newScript()
	script.bid = filled[auction.Bid](4)
	script.bid.Slope, script.bid.SparseSlope = filled[auction.Slope](10), nil
	window := auction.Window{StepHours: 1, StdDevMW: []float64{1}, Buses: []int{0, 1}}
	session, _, err := connectTo(t, pool, plant, store).Open(t.Context(), window, nil)
	if err != nil {
		t.Fatal(err)
	}
	_, err = session.Start(t.Context(), filled[auction.Start](4))
	wantFailure(t, err, Invalid, "slope.zeros has 0 for a row of 3")
}

func TestSessionsAreBounded(t *testing.T) {
	script, pool := newScript()
	p := newPod(t, pool, plant)
	p.server.LimitMemory(32<<20, 0)
	client := p.start(t).client(t, plant)
	first := openSession(t, client)
	openSession(t, client)
	_, _, err := client.Open(t.Context(), threeSteps, nil)
	wantFailure(t, err, Busy, "no room")

	first.Close()
	openSession(t, client)
	client.Close()
	for range 3 { // A lost connection frees its sessions.
		<-script.closed
	}
	openSession(t, p.client(t, plant))
}

func TestWindowThatCanNeverFitNamesTheLimit(t *testing.T) {
	_, pool := newScript()
	p := newPod(t, pool, plant)
	p.server.LimitMemory(32<<20, 0)
	_, _, err := p.start(t).client(t, plant).Open(t.Context(), auction.Window{StepHours: 1, StdDevMW: make([]float64, 20)}, nil)
	wantFailure(t, err, Small, "needs a limit of 96Mi, and its pod has 32Mi", "providers.resources.limits.memory")
}

func TestClosedSessionIsFreedWithNoFurtherCall(t *testing.T) {
	script, pool := newScript()
	openSession(t, connectTo(t, pool, plant)).Close()
	<-script.closed
}

func TestAbandonedSessionExpires(t *testing.T) {
	script, pool := newScript()
	p := newPod(t, pool, plant)
	p.server.LimitMemory(32<<20, sessionMiB<<20)
	p.server.SessionIdle = time.Millisecond
	client := p.start(t).client(t, plant)
	session := openSession(t, client)
	<-script.closed
	_, err := session.Dispatch(t.Context())
	wantFailure(t, err, Unreachable, "expired")
	openSession(t, client)
}

func TestSessionEndsWithItsPodAndTheClientGoesOn(t *testing.T) {
	_, pool := newScript()
	p := newPod(t, pool, plant).start(t)
	client := p.client(t, plant)
	session := openSession(t, client)
	p.stop()
	p.start(t)
	_, err := session.Dispatch(t.Context())
	wantFailure(t, err, Unreachable, "pool west")
	must(openSession(t, client).Dispatch(t.Context()))
}

// responding is a session that answers any prices with a cost of 7.
type responding struct{ scripted }

func (responding) Respond(_ context.Context, prices []float64) (auction.Response, error) {
	return auction.Response{SupplyMW: prices, Cost: 7}, nil
}

func TestASessionRespondsItselfOrLeavesThatToItsPool(t *testing.T) {
	script, _ := newScript()
	for cost, session := range map[float64]auction.Session{0: *script, 7: responding{*script}} {
		pool := fakePool{open: func(auction.Window, auction.State) (auction.Session, auction.Opening) {
			return session, auction.Opening{}
		}}
		prices := filled[[]float64](6)
		got, err := openSession(t, connectTo(t, pool, plant)).(auction.SessionResponder).Respond(t.Context(), prices)
		if err != nil || got.Cost != cost || !reflect.DeepEqual(got.SupplyMW, prices) {
			t.Errorf("got %+v, %v; want a cost of %g", got, err, cost)
		}
	}
}
