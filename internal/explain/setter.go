package explain

import (
	"cmp"
	"math"
	"slices"

	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/provider"
)

// traded is one product in one step of a window.
type traded struct {
	isStdDev bool
	k        int
}

func (m moment) traded(product Product) traded { return traded{product == StdDev, m.k} }

func (t traded) of(s provider.Standing) provider.Marginal {
	if t.isStdDev {
		return s.StdDev
	}
	return s.Energy
}

// A role is a way to set a price, from the most direct.
type role int

const (
	tradingLimit role = iota // a price limit at which the market itself trades
	freeOffer                // a provider that could sell more or less, at its offer
	lastOffer                // one on a limit, whose offer is that of the last MW served
	freeAtCost               // one that could sell more or less, at a cost in another step or product
	lastAtCost               // likewise, but one way only
	idleLimit                // a price limit that only clips the price
	nextOffer                // a provider whose offer is that of the next MW
	nearestOffer             // no provider is marginal, and this one is the closest
)

// A setter is a provider or a price limit that is marginal at its bus.
type setter struct {
	role role
	bus  int
	// provider is an index into Accounts, unless limit names a field of spec.priceLimits.
	provider int
	limit    string
	tradedMW float64
	parts    []provider.Part
	// depth counts the other prices between this one and an offer or a limit.
	depth int
}

func (a setter) compare(b setter) int {
	return cmp.Or(cmp.Compare(a.role, b.role), a.depth-b.depth, len(a.parts)-len(b.parts),
		cmp.Compare(b.tradedMW, a.tradedMW))
}

// settersOf returns all that are marginal, the most direct first.
func (w *window) settersOf(t traded) []setter {
	if w.setters == nil {
		w.findSetters()
	}
	return w.setters[t]
}

func (w *window) findSetters() {
	w.setters = map[traded][]setter{}
	for k := range w.steps {
		energy, stdDev := traded{false, k}, traded{true, k}
		w.addLimits(energy, stdDev)
		for i, view := range w.views {
			if view != nil {
				standing := view.Step(k)
				w.addProvider(energy, i, standing)
				w.addProvider(stdDev, i, standing)
			}
		}
	}
	w.measureDepths()
	for _, setters := range w.setters {
		slices.SortStableFunc(setters, setter.compare)
	}
}

func (w *window) addLimits(energy, stdDev traded) {
	limits, k := w.Spec.PriceLimits, energy.k
	for i, bus := range w.buses {
		add := func(t traded, name string, limit *float64, price float64, tradedMW []float64) {
			if limit == nil || math.Abs(price-*limit) > 1e-7*math.Abs(*limit)+1e-9 {
				return
			}
			s := setter{role: idleLimit, bus: i, limit: name, tradedMW: lists.At(tradedMW, k, 0)}
			if s.tradedMW > 0 {
				s.role = tradingLimit
			}
			w.setters[t] = append(w.setters[t], s)
		}
		add(energy, energyCap, limits.EnergyCap, bus.Prices.Energy[k], bus.UnservedMW)
		add(energy, energyFloor, limits.EnergyFloor, bus.Prices.Energy[k], bus.SurplusMW)
		add(stdDev, stdDevCap, limits.StdDevCap, bus.Prices.StdDev[k], bus.UncoveredStdDevMW)
	}
}

const energyCap, energyFloor, stdDevCap = "energyCap", "energyFloor", "stdDevCap"

func (w *window) addProvider(t traded, i int, standing provider.Standing) {
	marginal, soldMW := t.of(standing), math.Abs(w.sold[i].MeanMW[t.k])
	if !marginal.Indifferent || standing.HighMW <= standing.LowMW && !marginal.Free {
		return
	}
	canSellLess := standing.Touches&(auction.Minimum|auction.Charge) == 0
	if t.isStdDev {
		soldMW = w.sold[i].StdDevMW[t.k]
		canSellLess = soldMW > 1e-4*(standing.HighMW-standing.LowMW)
	}
	s := setter{bus: w.busOf[i], provider: i, tradedMW: soldMW, parts: withoutSlivers(marginal.Parts)}
	switch isOffer := len(s.parts) == 1; {
	case marginal.Free && isOffer:
		s.role = freeOffer
	case marginal.Free:
		s.role = freeAtCost
	case !canSellLess:
		s.role = nextOffer
	case isOffer:
		s.role = lastOffer
	default:
		s.role = lastAtCost
	}
	w.setters[t] = append(w.setters[t], s)
}

// withoutSlivers leaves out what the auction's last digits add to an offer.
func withoutSlivers(parts []provider.Part) []provider.Part {
	return slices.Concat(parts[:1], lists.Filter(parts[1:], func(p provider.Part) bool {
		return math.Abs(p.Amount) > 2e-4*math.Abs(parts[0].Amount)
	}))
}

// measureDepths follows each setter's parts to the prices that they rest on, until no depth falls. So a plant that
// only passes the price of energy on to σ is not also said to set the price of energy.
func (w *window) measureDepths() {
	for _, setters := range w.setters {
		for i := range setters {
			if len(setters[i].parts) > 1 {
				setters[i].depth = w.farthest()
			}
		}
	}
	for fell := true; fell; {
		fell = false
		for t, setters := range w.setters {
			for i, s := range setters {
				if depth := w.depthThrough(t, s); depth < s.depth {
					setters[i].depth, fell = depth, true
				}
			}
		}
	}
}

// farthest is more than the depth of any price that rests on an offer or a limit.
func (w *window) farthest() int { return 2 * w.steps }

func (w *window) depth(t traded) int {
	depth := w.farthest()
	for _, s := range w.setters[t] {
		if depth = min(depth, s.depth); depth == 0 {
			break
		}
	}
	return depth
}

func (w *window) depthThrough(t traded, s setter) (depth int) {
	for _, part := range s.parts[min(1, len(s.parts)):] {
		rests := traded{!t.isStdDev, t.k}
		if step, ok := w.otherStep(t.k, part); ok && !t.isStdDev {
			rests = traded{false, step}
		}
		depth = max(depth, 1+w.depth(rests))
	}
	return depth
}

// otherStep picks one of a part's steps: that whose price is set most directly, and then the nearest to k.
func (w *window) otherStep(k int, part provider.Part) (step int, ok bool) {
	steps := lists.Filter(part.Steps, func(j int) bool { return j >= 0 })
	if steps == nil {
		return 0, false
	}
	return slices.MinFunc(steps, func(a, b int) int {
		return cmp.Or(w.depth(traded{false, a})-w.depth(traded{false, b}), max(a-k, k-a)-max(b-k, k-b))
	}), true
}

// partner returns another provider that is marginal with a setter. Where no price is a plain offer, it takes several
// to fix them all.
func (m moment) partner(product Product, s setter) (i int, ok bool) {
	t := m.traded(product)
	for _, other := range slices.Concat(m.settersOf(t), m.settersOf(traded{!t.isStdDev, t.k})) {
		if other.limit == "" && other.provider != s.provider {
			return other.provider, true
		}
	}
	return 0, false
}

// nearestOffers stands in where nobody is marginal. It begins with the provider whose offer is closest to its price.
func (m moment) nearestOffers(product Product) (setters []setter) {
	for i, view := range m.views {
		if view == nil {
			return nil // This one may be marginal.
		}
		if parts := m.traded(product).of(view.Step(m.k)).Parts; parts != nil {
			setters = append(setters, setter{role: nearestOffer, bus: m.busOf[i], provider: i, parts: parts})
		}
	}
	rent := func(s setter) float64 { return math.Abs(m.priceAt(product, s.bus) - s.parts[0].Amount) }
	slices.SortStableFunc(setters, func(a, b setter) int { return cmp.Compare(rent(a), rent(b)) })
	return setters
}
