package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/lists"
)

// Row is a record of the file, with its cells trimmed.
type Row struct {
	// packed has four bytes for the start of each cell, and then the cells. A slice of strings would take many times
	// the file's size.
	packed string
	// Line and Field say where it stands, from 1. Only a row that runs down the file has a Field.
	Line, Field int32
}

const offsetBytes = 4

// packer makes rows in shared blocks of memory.
type packer struct{ block strings.Builder }

func (p *packer) row(cells []string, line, field int) Row {
	size := offsetBytes * len(cells)
	for _, cell := range cells {
		size += len(cell)
	}
	if p.block.Cap()-p.block.Len() < size {
		const largestBlock = 1 << 20
		next := max(size, min(2*p.block.Cap(), largestBlock))
		p.block = strings.Builder{}
		p.block.Grow(next)
	}
	from, at := p.block.Len(), offsetBytes*len(cells)
	for _, cell := range cells {
		p.block.Write([]byte{byte(at), byte(at >> 8), byte(at >> 16), byte(at >> 24)})
		at += len(cell)
	}
	for _, cell := range cells {
		p.block.WriteString(cell)
	}
	return Row{p.block.String()[from:], int32(line), int32(field)}
}

// with returns a row of other cells that stands in r's place.
func (r Row) with(cells ...string) Row { return new(packer).row(cells, int(r.Line), int(r.Field)) }

func (r Row) start(column int) int {
	b := r.packed[offsetBytes*column:][:offsetBytes]
	return int(b[0]) | int(b[1])<<8 | int(b[2])<<16 | int(b[3])<<24
}

// Len is the number of cells.
func (r Row) Len() int {
	if r.packed == "" {
		return 0
	}
	return r.start(0) / offsetBytes
}

// Cell returns the cell in a column, which is empty past the row's end.
func (r Row) Cell(column int) string {
	switch n := r.Len(); {
	case column >= n:
		return ""
	case column == n-1:
		return r.packed[r.start(column):]
	}
	return r.packed[r.start(column):r.start(column+1)]
}

// Cells returns them all.
func (r Row) Cells() []string {
	cells := make([]string, r.Len())
	for c := range cells {
		cells[c] = r.Cell(c)
	}
	return cells
}

// Filled returns the cells that are not empty.
func (r Row) Filled() []string { return lists.Filter(r.Cells(), isFilled) }

// Quote gives its cells as one text, for a message.
func (r Row) Quote() string { return importer.Quote(strings.Join(r.Filled(), " ")) }

// String says where the row stands, for a message.
func (r Row) String() string {
	if r.Field > 0 {
		return fmt.Sprintf("line %d, column %d", r.Line, r.Field)
	}
	return fmt.Sprintf("line %d", r.Line)
}

// Errorf returns an error that starts with where the row stands.
func (r Row) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", r, fmt.Errorf(format, args...))
}

func (r Row) count(is func(cell string) bool) (n int) {
	for c := range r.Len() {
		if is(r.Cell(c)) {
			n++
		}
	}
	return n
}

// index returns the first cell from a column on that passes a test, or -1.
func (r Row) index(from int, is func(cell string) bool) int {
	for c := from; c < r.Len(); c++ {
		if is(r.Cell(c)) {
			return c
		}
	}
	return -1
}

func (r Row) has(is func(cell string) bool) bool { return r.index(0, is) >= 0 }

func isFilled(cell string) bool { return cell != "" }

func isBlank(cells []string) bool { return !slices.ContainsFunc(cells, isFilled) }

func isStamp(cell string) bool {
	_, ok := stamp.Parse(cell)
	return ok
}

func isValue(cell string) bool { return IsNumber(cell) || isStamp(cell) }
