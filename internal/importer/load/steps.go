package load

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
)

// grid is a range of time, cut into steps.
type grid struct {
	from, to time.Time
	step     time.Duration
}

func (g grid) count() int { return int(g.to.Sub(g.from) / g.step) }

func (g grid) at(step int) time.Time { return g.from.Add(time.Duration(step) * g.step) }

// maxPeriods bounds the work of one range, which a mistyped year could stretch without end.
const maxPeriods = 5_000_000

// chooseRange returns the range that two flags ask for. An end that is not given is the file's.
func (r *reader) chooseRange(b bounds) (g grid, err error) {
	first, last := r.readings[0], r.readings[len(r.readings)-1]
	end := last.start.Add(cmp.Or(last.Length, r.rowLength))
	g.from, g.to = first.start, end
	if b.from != nil {
		if g.from, err = r.resolve(b.from, b.fromFlag); err != nil {
			return g, err
		}
	}
	if b.to != nil {
		if g.to, err = r.resolve(b.to, b.toFlag); err != nil {
			return g, err
		}
	}
	if g.from.Before(first.start) || g.to.After(end) || len(r.between(g.from, g.to)) == 0 {
		return g, fmt.Errorf("the file runs from %s (%s) to %s (%s): give %s and %s within that, around at least one row",
			r.format(first.start), first.row.Place(), r.format(end), last.row.Place(), b.fromFlag, b.toFlag)
	}
	if g.to.Sub(g.from)/r.rowLength > maxPeriods {
		return g, fmt.Errorf("from %s to %s is more than the limit of %d rows of %s: narrow it with %s and %s",
			r.format(g.from), r.format(g.to), maxPeriods, importer.Duration(r.rowLength), b.fromFlag, b.toFlag)
	}
	return g, nil
}

// chooseSteps returns the steps of the run.
func (r *reader) chooseSteps() (grid, error) {
	g, err := r.chooseRange(r.run)
	if err != nil {
		return g, err
	}
	var coarsest time.Duration
	for _, c := range slices.Concat(r.mean, r.actual) {
		spans, err := r.spans(c, g)
		if err != nil {
			return g, err
		}
		if len(spans) == 0 {
			x := r.near(g.from)
			return g, fmt.Errorf("%s: column %s has %s, and no number up to %s: choose another --column, --decimal, or range with --from and --to",
				x.row.Place(), importer.Quote(c.name), importer.Quote(x.row.Cell(c.index)), r.format(g.to))
		}
		period := r.periodOf(spans, g)
		if err := r.checkSpacing(spans, period); err != nil {
			return g, err
		}
		coarsest = max(coarsest, period)
	}
	if g.step = cmp.Or(r.Step, coarsest); g.step%coarsest != 0 || g.step > v1alpha1.MaxSeriesSteps*time.Hour {
		return g, fmt.Errorf("%s: the file has a value every %s, which cannot be averaged to steps of %s: give a multiple as --step, "+
			"or where the times drift, the length of a row as --period, with --fill",
			r.near(g.from).row.Place(), importer.Duration(coarsest), importer.Duration(g.step))
	}
	if next := r.near(g.from); next.start.Sub(g.from)%r.rowLength != 0 && next.start.Sub(g.from) < min(coarsest, r.rowLength) {
		return g, fmt.Errorf("%s starts at %s, and no row at %s: give the start of a row as --from", next.row.Place(), r.format(next.start), r.format(g.from))
	}
	return r.wholeSteps(g, coarsest)
}

// checkSpacing refuses rows that are closer together than the rest, unless they can be averaged and that was asked for.
func (r *reader) checkSpacing(spans []span, period time.Duration) error {
	if r.Step != 0 && !r.ending {
		return nil
	}
	for i, s := range spans {
		if s.length == period && s.start.Sub(spans[0].start)%period == 0 {
			continue
		}
		remedy := "average the rows with --step " + importer.Duration(max(period, s.length)) + ", or keep"
		if r.ending {
			remedy = "keep"
		}
		return fmt.Errorf("%s: around %s the rows are not %s apart, as the others are: %s to one spacing with --from and --to",
			spans[i].row.Place(), r.format(s.start), importer.Duration(period), remedy)
	}
	return nil
}

// wholeSteps starts averaged steps on the clock, as 10:00 and not 10:35, and drops the incomplete ones at the ends.
func (r *reader) wholeSteps(g grid, period time.Duration) (grid, error) {
	whole := g
	if r.run.from == nil && g.step > period && stamp.Day%g.step == 0 {
		from := r.local(g.from)
		late := time.Duration(from.Hour()*3600+from.Minute()*60+from.Second()) * time.Second % g.step
		if wait := (g.step - late) % g.step; wait%period == 0 {
			whole.from = g.from.Add(wait)
		}
	}
	switch n := whole.count(); {
	case n < 1:
		return g, fmt.Errorf("from %s to %s is not one whole step of %s: give a shorter --step", r.format(g.from), r.format(g.to), importer.Duration(g.step))
	case n > v1alpha1.MaxSeriesSteps:
		limit := whole.at(v1alpha1.MaxSeriesSteps)
		return g, fmt.Errorf("the series has %d steps of %s from %s, and passes the limit of %d on %s: choose a range with --from and --to (up to %s), or a longer --step",
			n, importer.Duration(g.step), r.format(whole.from), v1alpha1.MaxSeriesSteps, r.near(limit).row.Place(), r.format(limit))
	}
	whole.to = whole.at(whole.count())
	if dropped := g.to.Sub(g.from) - whole.to.Sub(whole.from); dropped > 0 {
		r.Warn("left out %s at the ends, which fills no whole step of %s", importer.Duration(dropped), importer.Duration(g.step))
	}
	return whole, nil
}
