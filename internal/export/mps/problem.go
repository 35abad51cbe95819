package mps

import (
	"bufio"
	"fmt"
	"io"
	"math"
)

// problem is: minimise Σ cost·x + square·x² over columns x within their bounds, subject to rows.
type problem struct {
	name    string
	rows    []*row
	columns []*column
}

// sense is a row's relation to its right-hand side, as MPS spells it.
type sense string

const (
	equal   sense = "E"
	atMost  sense = "L"
	atLeast sense = "G"
)

type row struct {
	name  string
	sense sense
	side  float64
}

type column struct {
	name         string
	low, high    float64
	cost, square float64
	isInteger    bool
	entries      []entry
}

type entry struct {
	row    *row
	factor float64
}

var unbounded = math.Inf(1)

func (p *problem) column(name string, low, high float64) *column {
	p.columns = append(p.columns, &column{name: name, low: low, high: high})
	return p.columns[len(p.columns)-1]
}

func (p *problem) row(name string, sense sense, side float64) *row {
	p.rows = append(p.rows, &row{name: name, sense: sense, side: side})
	return p.rows[len(p.rows)-1]
}

// add puts factor·c on the row's left-hand side.
func (r *row) add(factor float64, c *column) *row {
	if factor != 0 {
		c.entries = append(c.entries, entry{r, factor})
	}
	return r
}

// write writes free MPS. Numbers have the fewest digits that read back exactly.
func (p *problem) write(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "NAME %s FREE\nROWS\n N cost\n", p.name)
	for _, r := range p.rows {
		fmt.Fprintf(out, " %s %s\n", r.sense, r.name)
	}
	fmt.Fprintln(out, "COLUMNS")
	for _, c := range p.columns {
		c.writeEntries(out)
	}
	fmt.Fprintln(out, "RHS")
	for _, r := range p.rows {
		if r.side != 0 {
			fmt.Fprintf(out, " rhs %s %v\n", r.name, r.side)
		}
	}
	fmt.Fprintln(out, "BOUNDS")
	for _, c := range p.columns {
		c.writeBounds(out)
	}
	heading := "QUADOBJ\n" // holds Q of x'Qx/2
	for _, c := range p.columns {
		if c.square != 0 {
			fmt.Fprintf(out, "%s %s %s %v\n", heading, c.name, c.name, 2*c.square)
			heading = ""
		}
	}
	fmt.Fprintln(out, "ENDATA")
	return out.Flush()
}

func (c *column) writeEntries(out io.Writer) {
	if c.isInteger {
		fmt.Fprintln(out, " marker 'MARKER' 'INTORG'")
		defer fmt.Fprintln(out, " marker 'MARKER' 'INTEND'")
	}
	if c.cost != 0 || len(c.entries) == 0 {
		fmt.Fprintf(out, " %s cost %v\n", c.name, c.cost)
	}
	for _, e := range c.entries {
		fmt.Fprintf(out, " %s %s %v\n", c.name, e.row.name, e.factor)
	}
}

// writeBounds writes those that differ from the format's 0 and infinity.
func (c *column) writeBounds(out io.Writer) {
	if c.low == c.high {
		fmt.Fprintf(out, " FX bound %s %v\n", c.name, c.low)
		return
	}
	if c.low == -unbounded && c.high == unbounded {
		fmt.Fprintf(out, " FR bound %s\n", c.name)
		return
	}
	if c.low != 0 {
		fmt.Fprintf(out, " LO bound %s %v\n", c.name, c.low)
	}
	if c.high != unbounded {
		fmt.Fprintf(out, " UP bound %s %v\n", c.name, c.high)
	}
}
