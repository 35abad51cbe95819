package ipm

// MostWidth is the most variables of a Stage.
const MostWidth = 5

// Stage is the factor U'DU of a small positive semidefinite matrix, with U unit upper triangular.
type Stage struct {
	D [MostWidth]float64
	U [MostWidth - 1]Row
}

// Row has a coefficient for each variable of a Stage.
type Row [MostWidth]float64

// Add adds weight·row·row', whose entries from width on are 0, by Gentleman's rotations without square roots.
// Unlike a Cholesky factoring of the sum, they keep their digits however far apart the weights are.
func (s *Stage) Add(weight float64, row Row, width int) {
	for i := range width {
		pivot := row[i]
		if pivot == 0 || weight == 0 {
			continue
		}
		sum := s.D[i] + weight*pivot*pivot
		if i == width-1 {
			s.D[i] = sum
			return
		}
		inverse := 1 / sum
		keep, take := s.D[i]*inverse, weight*pivot*inverse
		s.D[i], weight = sum, weight*keep
		for j, u := i+1, &s.U[i]; j < width; j++ {
			row[j], u[j] = row[j]-pivot*u[j], keep*u[j]+take*row[j]
		}
	}
}
