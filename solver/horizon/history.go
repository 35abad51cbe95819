package horizon

import "slices"

// A trial's history is its cuts and its series. A study's is its counts of cuts, and the series that it shows.

func (t *trial) unsealed(room *int) trial {
	recent := *t
	recent.Cuts, recent.Shown = take(t.Cuts[t.sealedCuts:], room), t.shown.unsealed(t.Shown, room)
	return recent
}

func (t *trial) history() trial { return trial{Cuts: t.Cuts, Shown: t.Shown.seriesAlone()} }

func (t *trial) seal(record trial) {
	t.sealedCuts += len(record.Cuts)
	t.shown.seal(record.Shown)
}

func (t *trial) unsealAll() { t.sealedCuts, t.shown.sealed = 0, nil }

func (t *trial) follow(next trial) {
	next.Cuts, next.Shown = append(t.Cuts, next.Cuts...), t.shown.join(t.Shown, next.Shown)
	next.sealedCuts, next.shown = t.sealedCuts, t.shown
	*t = next
}

func (s *study) unsealed(room *int) study {
	recent := *s
	recent.Shown, recent.Tally.Breaks = s.shown.unsealed(s.Shown, room), cutCounts{}
	for key, b := range s.Tally.Breaks {
		if *room > 0 {
			recent.Tally.Breaks[key], *room = b, *room-len(b.ByStep)
		}
	}
	return recent
}

func (s *study) history() study {
	return study{Tally: tally{Breaks: s.Tally.Breaks}, Shown: s.Shown.seriesAlone()}
}

func (s *study) seal(record study) {
	s.shown.seal(record.Shown)
	s.sealedBreaks = s.sealedBreaks.plus(record.Tally.Breaks)
	for key := range record.Tally.Breaks {
		delete(s.Tally.Breaks, key)
	}
}

// unsealAll changes no map, since a copy of the study may share them.
func (s *study) unsealAll() {
	s.Tally.Breaks = cutCounts{}.plus(s.sealedBreaks).plus(s.Tally.Breaks)
	s.sealedBreaks, s.shown.sealed = nil, nil
}

func (s *study) follow(next study) { s.Tally, s.Shown = next.Tally, s.shown.join(s.Shown, next.Shown) }

// plus adds to c, which it makes if it is nil. The sum shares no memory with more.
func (c cutCounts) plus(more cutCounts) cutCounts {
	if c == nil {
		c = cutCounts{}
	}
	for key, b := range more {
		sum := c.of(key)
		sum.Trials += b.Trials
		for step, n := range b.ByStep {
			sum.ByStep[step] += n
		}
	}
	return c
}

// lengths are those of a Result's series: at the end of the run, and as far as each is sealed.
type lengths struct {
	whole  int
	sealed []int
}

// unsealed returns a result whose series share the numbers of r's. A nil result has none.
func (l *lengths) unsealed(r *Result, room *int) *Result {
	if r == nil {
		return nil
	}
	recent := *r
	recent.Accounts = slices.Clone(r.Accounts)
	recent.Buses, recent.Branches = slices.Clone(r.Buses), slices.Clone(r.Branches)
	for i, series := range recent.series() {
		if i < len(l.sealed) {
			*series = (*series)[l.sealed[i]:]
		}
		*series = take(*series, room)
	}
	return &recent
}

func (l *lengths) seal(record *Result) {
	for i, series := range record.series() {
		if i == len(l.sealed) {
			l.sealed = append(l.sealed, 0)
		}
		l.sealed[i] += len(*series)
	}
}

// join returns next, with the earlier series before its own.
func (l *lengths) join(earlier, next *Result) *Result {
	if next == nil {
		return earlier
	}
	before := earlier.series()
	for i, series := range next.series() {
		var all []float64
		if i < len(before) {
			all = *before[i]
		}
		*series = extended(all, *series, l.whole)
	}
	return next
}

func take[T any](from []T, room *int) []T {
	n := min(len(from), *room)
	*room -= n
	return from[:n]
}

// series lists all that have a number for each step.
func (r *Result) series() []*[]float64 {
	if r == nil {
		return nil
	}
	all := []*[]float64{
		&r.MeanMW, &r.StdDevMW, &r.EnergyPrices, &r.StdDevPrices, &r.UnservedMW, &r.SurplusMW, &r.UncoveredStdDevMW,
		&r.ActualMW, &r.ActualEnergyPrices,
	}
	for i := range r.Accounts {
		a := &r.Accounts[i]
		all = append(all, &a.MeanMW, &a.StdDevMW, &a.ChargeMW, &a.EnergyMWh, &a.ActualMW, &a.Online)
	}
	return append(all, r.gridSeries()...)
}

func (r *Result) seriesAlone() *Result {
	if r == nil {
		return nil
	}
	alone, from := &Result{Accounts: make([]Account, len(r.Accounts))}, r.series()
	alone.Buses, alone.Branches = make([]Bus, len(r.Buses)), make([]Branch, len(r.Branches))
	for i, series := range alone.series() {
		*series = *from[i]
	}
	return alone
}
