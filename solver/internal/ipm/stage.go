package ipm

// Stage is the factor U'DU of a positive semidefinite matrix of up to five rows, with U unit upper triangular.
type Stage struct {
	D Row
	U [4]Row
}

// Row has a coefficient for each variable of a Stage.
type Row [5]float64

// These methods add weight·row·row' by Gentleman's rotations without square roots. Unlike a Cholesky factoring of the
// sum, those keep their digits however far apart the weights are. They are written out, to keep the row in registers.

// AddFirstThree is for a row whose other entries are 0, while nothing joins those variables to the first three.
func (s *Stage) AddFirstThree(weight, a, b, c float64) {
	var r rotation
	if u := &s.U[0]; a != 0 && weight != 0 {
		r, weight = rotate(&s.D[0], weight, a)
		b, c = r.apply(b, &u[1]), r.apply(c, &u[2])
	}
	if b != 0 && weight != 0 {
		r, weight = rotate(&s.D[1], weight, b)
		c = r.apply(c, &s.U[1][2])
	}
	s.D[2] += weight * c * c
}

// AddLastTwo is for a row whose other entries are 0.
func (s *Stage) AddLastTwo(weight, d, e float64) {
	if d != 0 && weight != 0 {
		var r rotation
		r, weight = rotate(&s.D[3], weight, d)
		e = r.apply(e, &s.U[3][4])
	}
	s.D[4] += weight * e * e
}

// Add is for any row.
func (s *Stage) Add(weight, a, b, c, d, e float64) {
	var r rotation
	if u := &s.U[0]; a != 0 && weight != 0 {
		r, weight = rotate(&s.D[0], weight, a)
		b, c, d, e = r.apply(b, &u[1]), r.apply(c, &u[2]), r.apply(d, &u[3]), r.apply(e, &u[4])
	}
	if u := &s.U[1]; b != 0 && weight != 0 {
		r, weight = rotate(&s.D[1], weight, b)
		c, d, e = r.apply(c, &u[2]), r.apply(d, &u[3]), r.apply(e, &u[4])
	}
	if u := &s.U[2]; c != 0 && weight != 0 {
		r, weight = rotate(&s.D[2], weight, c)
		d, e = r.apply(d, &u[3]), r.apply(e, &u[4])
	}
	s.AddLastTwo(weight, d, e)
}

// rotation takes a pivot of the new row into one row of the factor.
type rotation struct{ pivot, keep, take float64 }

// rotate also returns the weight of what is left of the new row.
func rotate(d *float64, weight, pivot float64) (rotation, float64) {
	sum := *d + weight*pivot*pivot
	inverse := 1 / sum
	keep := *d * inverse
	*d = sum
	return rotation{pivot, keep, weight * pivot * inverse}, weight * keep
}

func (r rotation) apply(entry float64, u *float64) (left float64) {
	left, *u = entry-r.pivot**u, r.keep**u+r.take*entry
	return left
}
