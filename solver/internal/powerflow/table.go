package powerflow

// Table has a row for each bus or branch, and a column for each case, such as a step.
type Table struct {
	Data  []float64
	Width int
}

func NewTable(rows, width int) Table { return Table{make([]float64, rows*width), width} }

func (t Table) Row(i int) []float64 { return t.Data[i*t.Width:][:t.Width:t.Width] }

// Rows shares the table's memory.
func (t Table) Rows() [][]float64 {
	rows := make([][]float64, len(t.Data)/t.Width)
	for i := range rows {
		rows[i] = t.Row(i)
	}
	return rows
}
