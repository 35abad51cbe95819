package convex

import "sync"

// spare has a sync.Pool for each length of slab. A horizon opens sessions of the same sizes thousands of times, and
// would otherwise spend a fifth of its time on their garbage.
var spare sync.Map

// memory is the slabs that a Window has borrowed.
type memory struct{ slabs []*[]float64 }

// Alloc is ipm.Alloc for vectors that end with the session.
func (m *memory) Alloc(n int, vectors ...*[]float64) {
	var slab *[]float64
	if pool, ok := spare.Load(n * len(vectors)); ok {
		slab, _ = pool.(*sync.Pool).Get().(*[]float64)
	}
	if slab == nil {
		slab = new(make([]float64, n*len(vectors)))
	} else {
		clear(*slab)
	}
	m.slabs = append(m.slabs, slab)
	for i, v := range vectors {
		*v = (*slab)[i*n : (i+1)*n : (i+1)*n]
	}
}

func (m *memory) giveBack() {
	for _, slab := range m.slabs {
		pool, ok := spare.Load(len(*slab))
		if !ok {
			pool, _ = spare.LoadOrStore(len(*slab), &sync.Pool{})
		}
		pool.(*sync.Pool).Put(slab)
	}
	m.slabs = nil
}
