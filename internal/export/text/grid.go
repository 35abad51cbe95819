package text

import (
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/lists"
)

// writeBottlenecks lists the branches that bind, from the one whose capacity is worth most.
func (s summary) writeBottlenecks() {
	type branch = export.Bottleneck
	all := s.Bottlenecks()
	rows := all[:s.rowsShown(len(all))]
	writeColumns(s.out,
		export.TextColumn("BRANCH", rows, func(b branch) string { return b.Name }),
		column{Heading: "BINDS IN", Unit: "steps", Cells: lists.Map(rows, func(b branch) string {
			return export.Whole(b.Steps)
		})},
		numberColumn("WORTH", "per MW", rows, func(b branch) float64 { return b.WorthPerMW }),
		numberColumn("HIGHEST PRICE", "per MW, hour", rows, func(b branch) float64 { return b.PeakPrice }),
		export.RightColumn("IN STEP", rows, func(b branch) string { return export.Whole(b.PeakStep) }),
		numberColumn("FLOW THEN", "MW", rows, func(b branch) float64 { return b.FlowMW }),
		numberColumn("STD DEV THEN", "MW", rows, func(b branch) float64 { return b.StdDevMW }),
		numberColumn("MOST OVERLOAD", "MW", rows, func(b branch) float64 { return b.MostOverloadMW }))
	s.noteLeftOut(len(all)-len(rows), "branches that bind")
	s.note(s.BranchesNote())
}
