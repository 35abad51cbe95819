package diagram

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
)

func lattice(side int) (edges [][2]int) {
	for i := range side * side {
		if i%side > 0 {
			edges = append(edges, [2]int{i - 1, i})
		}
		if i >= side {
			edges = append(edges, [2]int{i - side, i})
		}
	}
	return edges
}

func TestArrangeKeepsEdgesShortAndNodesApart(t *testing.T) {
	for name, graph := range map[string]struct {
		n     int
		edges [][2]int
	}{
		"one": {1, nil}, "pair": {2, [][2]int{{0, 1}, {0, 1}}}, "lattice": {400, lattice(20)},
		"star":    {6, [][2]int{{0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}}},
		"islands": {7, [][2]int{{0, 1}, {1, 2}, {3, 4}}},
	} {
		points := Arrange(graph.n, graph.edges)
		for _, e := range graph.edges {
			if length := r2.Norm(r2.Sub(points[e[0]], points[e[1]])); !(length < 2) {
				t.Errorf("%s: the edge %v is %g long", name, e, length)
			}
		}
		for i, p := range points {
			for j := range i {
				if apart := r2.Norm(r2.Sub(p, points[j])); !(apart > 0.3) {
					t.Errorf("%s: nodes %d and %d are %g apart", name, i, j, apart)
				}
			}
		}
	}
}

func TestProject(t *testing.T) {
	nowhere := Point{X: math.NaN(), Y: math.NaN()}
	if got := Project([]Point{{X: 179, Y: 0}, {X: -179, Y: 0}}, nil); got[1].X-got[0].X != 2 {
		t.Errorf("across the date line, got %v", got)
	}
	for name, degrees := range map[string][]Point{
		"all in one place": {{}, {}}, "too few": {{X: 1}, nowhere}, "one is cut off": {{X: 1}, {X: 2}, nowhere},
	} {
		if got := Project(degrees, [][2]int{{0, 1}}); got != nil {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
