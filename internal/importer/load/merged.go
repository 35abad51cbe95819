package load

import (
	"slices"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
)

// coarseness orders the parts of a time. A cell is merged across rows that differ in a finer one.
var coarseness = map[role]int{
	yearRole: 5, monthRole: 4, yearMonthRole: 4, dayRole: 3, dateRole: 3,
	hourRole: 2, momentRole: 1, clockRole: 1, packedClockRole: 1, periodRole: 1, minuteRole: 1,
}

// unmerge repeats a date, an hour or a value for --where that stands only in the first of its rows.
func unmerge(t *table.Table, isLoad func(column int) bool, o *settings) {
	merged := lists.Indexes(len(t.Columns), func(c int) bool { return !isLoad(c) && t.LooksMerged(c) })
	if merged == nil {
		return
	}
	named := slices.Concat(lists.Map(o.TimeColumns, t.Match)...)
	rank := make([]int, len(t.Columns))
	for c := range rank {
		if !isLoad(c) {
			rank[c] = coarseness[roleOf(t, c, slices.Contains(named, c))]
		}
	}
	chosen := t.WhereColumns(o.Where)
	for _, c := range merged {
		isChosen := slices.Contains(chosen, c) && rank[c] == 0 && t.Rows[0].Cell(c) != ""
		if rank[c] == 0 && !isChosen {
			continue
		}
		finer := lists.Indexes(len(rank), func(other int) bool {
			return rank[other] > 0 && (rank[other] < rank[c] || isChosen)
		})
		filled := t.FillDown(c, func(row table.Row) bool {
			return slices.ContainsFunc(finer, func(other int) bool { return isPartOfTime(row.Cell(other)) }) ||
				!isChosen && slices.ContainsFunc(chosen, func(other int) bool { return other != c && row.Cell(other) != "" })
		})
		if filled > 0 {
			o.Note("column %s is blank in %s, which take the value above, as merged cells do",
				t.Columns[c], importer.Count(filled, "row"))
		}
	}
}

func isPartOfTime(cell string) bool {
	if _, isSlot := stamp.Slot(cell); isSlot {
		return true
	}
	_, isStamp := readStamp(cell)
	return isStamp || stamp.Month(cell) > 0 && !isSummary(cell)
}
