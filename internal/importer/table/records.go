package table

import "slices"

// Records returns the table of a sheet whose rows are things and not times, or nil. Its header is the first row with
// the best score above 0, and the next row too if that holds units. Repeats of the header are left out.
func (s *Sheet) Records(score func(cells []string) int, areUnits func(filled []string) bool) (*Table, error) {
	at, best := 0, 0
	for i, row := range s.Rows[:min(len(s.Rows), deepestHeader)] {
		if row.Len() > maxColumns {
			return nil, tooWide(row)
		}
		if n := score(row.Cells()); n > best {
			at, best = i, n
		}
	}
	if best == 0 {
		return nil, nil
	}
	header := s.Rows[at : at+1]
	if at+1 < len(s.Rows) && areUnits(s.Rows[at+1].Filled()) {
		header = s.Rows[at : at+2]
	}
	t := &Table{Separator: s.Separator}
	t.setHeader(header[0], header)
	t.Rows = slices.DeleteFunc(s.Rows[at+len(header):], func(row Row) bool {
		return isComment(row.Cell(0)) && !row.has(IsNumber) || row.packed == header[0].packed
	})
	return t, nil
}
