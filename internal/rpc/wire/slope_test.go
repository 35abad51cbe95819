package wire

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/solver/auction"
)

const steps = 12

// drawBid has a slope whose diagonal spans 24 powers of ten, and whose entries fade away from it.
func drawBid(seed uint64) auction.Bid {
	draws := rand.New(rand.NewPCG(seed, 0))
	bid, roots := auction.Bid{SupplyMW: make([]float64, 2*steps), Slope: auction.NewSlope(steps)}, []float64{}
	for i := range 2 * steps {
		roots = append(roots, math.Pow(10, 12*draws.Float64()-6))
		for j, root := range roots {
			bid.Slope.Row(i)[j] = roots[i] * root * math.Pow(0.6*draws.Float64()-0.3, float64(i-j))
		}
	}
	return bid
}

func TestARoundedSlopeIsShorterAndWithinItsError(t *testing.T) {
	for seed := range uint64(50) {
		for _, share := range []float64{1e-2, 1e-6, 1e-12} {
			bid, d := drawBid(seed), &Decoder{Steps: steps}
			sent := encodeSlope(bid, share)
			if rounded, exact := proto.Size(sent), proto.Size(encodeSlope(bid, 0)); rounded > exact/2 {
				t.Fatalf("seed %d, share %g: %d bytes, and %d without rounding", seed, share, rounded, exact)
			}
			received := d.slope(sent)
			if d.Err != nil {
				t.Fatal(d.Err)
			}
			values := received.Values
			for i, zeros := range received.Zeros {
				row := make([]float64, i+1)
				values = values[copy(row[zeros:], values):]
				for j, want := range bid.Slope.Row(i) {
					if math.Abs(row[j]-want) > share*math.Sqrt(bid.Slope.Row(i)[i]*bid.Slope.Row(j)[j]) {
						t.Fatalf("seed %d, share %g: entry %d, %d is %g, not %g", seed, share, i, j, row[j], want)
					}
				}
			}
		}
	}
}

func TestASlopeThatCannotBeRoundedIsSentExactly(t *testing.T) {
	for name, spoil := range map[string]func(auction.Slope, *float64){
		"no share":        func(_ auction.Slope, share *float64) { *share = 0 },
		"a share of NaN":  func(_ auction.Slope, share *float64) { *share = math.NaN() },
		"a share of Inf":  func(_ auction.Slope, share *float64) { *share = math.Inf(1) },
		"a zero diagonal": func(s auction.Slope, _ *float64) { s.Row(3)[3] = 0 },
		"a huge entry":    func(s auction.Slope, _ *float64) { s.Row(3)[1] = 1e80 },
	} {
		bid, share := drawBid(1), 1e-6
		spoil(bid.Slope, &share)
		if sent := encodeSlope(bid, share); !slices.Equal(sent.GetValues(), bid.Slope) {
			t.Errorf("with %s, it sends %v", name, sent)
		}
	}
}

func TestBadRoundedSlopesAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*pb.Slope){
		"slope.multiples breaks off":     func(s *pb.Slope) { s.Multiples = s.Multiples[:len(s.Multiples)-1] },
		"slope.multiples goes on":        func(s *pb.Slope) { s.Multiples = append(s.Multiples, 0) },
		"slope.exponents has 23 entries": func(s *pb.Slope) { s.Exponents = s.Exponents[1:] },
		"slope.values has +Inf":          func(s *pb.Slope) { s.Exponents[0] = math.MaxInt32 },
		"slope.zeros has 9 for a row":    func(s *pb.Slope) { s.Zeros[2] = 9 },
		"slope.zeros has 25 entries":     func(s *pb.Slope) { s.Zeros = append(s.Zeros, 0) },
	} {
		sent, d := encodeSlope(drawBid(1), 1e-6), &Decoder{Steps: steps}
		spoil(sent)
		if d.slope(sent); d.Err == nil || !strings.Contains(d.Err.Error(), want) {
			t.Errorf("got %v, want %q", d.Err, want)
		}
	}
}
