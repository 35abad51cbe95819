package schur

import (
	"slices"

	"github.com/walras-dev/walras/solver/internal/simd"
)

// panel is some vectors side by side, which are 0 before index first, on their way to being multiplied by L⁻¹.
type panel struct {
	entries simd.Panel
	// Those before index next have been multiplied.
	first, next int
}

// reset makes the vectors 0 up to index end.
func (p *panel) reset(first, end int) {
	p.first, p.next, p.entries = first, first, slices.Grow(p.entries[:0], end-first)[:end-first]
	clear(p.entries)
}

// hold takes the rows of c from first to end, as far as column first.
func (p *panel) hold(c *cholesky, first, end int) {
	column := first
	for i := first; i < end; i++ {
		column = min(column, c.begins(i))
	}
	p.reset(column, first)
	for i := first; i < end; i++ {
		entries := p.entries[min(c.begins(i), first)-column:]
		for k, v := range c.lower[i][:len(entries)] {
			entries[k][(i-first)%simd.PanelWidth] = v
		}
	}
}

// putBack undoes hold.
func (p *panel) putBack(c *cholesky, first, end int) {
	for i := first; i < end; i++ {
		entries := p.entries[min(c.begins(i), first)-p.first:]
		row := c.lower[i][:len(entries)]
		for k := range row {
			row[k] = entries[k][(i-first)%simd.PanelWidth]
		}
	}
}

// forwardPanels goes on to index end. The panels share the reading of each row of L.
func (c *cholesky) forwardPanels(panels []panel, end int) {
	for done := false; !done; {
		done = true
		for i := range panels {
			if p := &panels[i]; p.next < end {
				c.forwardBlock(p, min(p.next+simd.Block, end))
				done = false
			}
		}
	}
}

// forwardBlock goes on by up to a simd.Block of indices. Their rows of L go together through the columns that all have.
func (c *cholesky) forwardBlock(p *panel, end int) {
	first, shared := p.next, p.first
	subtract := func(j, from, to int) {
		if from = max(from, c.begins(j)); from < to {
			simd.SubtractProduct(&p.entries[j-p.first], c.lower[j][from-c.begins(j):][:to-from], p.entries[from-p.first:])
		}
	}
	for j := first; j < end; j++ {
		shared = max(shared, c.begins(j))
	}
	rest := p.first
	if end-first == simd.Block && shared < first {
		var rows [simd.Block][]float64
		for j := first; j < end; j++ {
			subtract(j, p.first, shared)
			rows[j-first] = c.lower[j][shared-c.begins(j):]
		}
		simd.SubtractProducts(p.entries[first-p.first:], &rows, p.entries[shared-p.first:first-p.first])
		rest = first
	}
	for j := first; j < end; j++ {
		subtract(j, rest, j)
		y, inverse := &p.entries[j-p.first], c.lower[j][len(c.lower[j])-1]
		for lane := range y {
			y[lane] *= inverse
		}
	}
	p.next = end
}

// inversePanel returns up to a panel of columns of L⁻¹, given in rising order, from the first one's diagonal down.
func (c *cholesky) inversePanel(p *panel, columns []int) simd.Panel {
	p.reset(columns[0], len(c.singular))
	for lane, j := range columns {
		p.entries[j-columns[0]][lane] = 1
	}
	for p.next < len(c.singular) {
		c.forwardBlock(p, min(p.next+simd.Block, len(c.singular)))
	}
	return p.entries
}

// inverseColumns returns any number of them, whole.
func (c *cholesky) inverseColumns(columns []int) (inverse [][]float64) {
	var p panel
	for some := range slices.Chunk(columns, simd.PanelWidth) {
		entries := c.inversePanel(&p, some)
		for lane := range some {
			column := make([]float64, len(c.singular))
			for i := range entries {
				column[some[0]+i] = entries[i][lane]
			}
			inverse = append(inverse, column)
		}
	}
	return inverse
}
