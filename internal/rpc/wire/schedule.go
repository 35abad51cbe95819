package wire

import (
	"strings"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/solver/auction"
)

func letters(s auction.Schedule) string { return string(s) }

func encodeSchedules(byProvider [][]auction.Schedule) *pb.Schedules {
	if len(byProvider) == 0 {
		return nil
	}
	return &pb.Schedules{ByProvider: lists.Map(byProvider, func(own []auction.Schedule) string {
		return strings.Join(lists.Map(own, letters), ",")
	})}
}

// schedules reads those of a window.
func (d *Decoder) schedules(m *pb.Schedules) [][]auction.Schedule {
	if m == nil || !d.Count("window.schedules", len(m.GetByProvider()), len(d.Members)) {
		return nil
	}
	return lists.Map(m.GetByProvider(), func(joined string) (own []auction.Schedule) {
		for s := range strings.FieldsFuncSeq(joined, func(r rune) bool { return r == ',' }) {
			if len(s) != d.Steps || strings.Trim(s, "01?") != "" || len(own) == auction.MostSchedules {
				d.failf("window.schedules needs up to %d for a provider, with 0, 1 or ? for each of %d steps",
					auction.MostSchedules, d.Steps)
				return nil
			}
			own = append(own, auction.Schedule(s))
		}
		return own
	})
}

// wholeSchedule reads one that leaves no step open. It may be absent.
func (d *Decoder) wholeSchedule(text string) auction.Schedule {
	s := auction.Schedule(text)
	if s != "" && !s.Covers(d.Steps) {
		d.failf("a schedule needs 0 or 1 for each of %d steps", d.Steps)
	}
	return s
}
