package wire

import (
	"encoding/binary"
	"math"

	pb "github.com/walras-dev/walras/api/provider/v1"
	"github.com/walras-dev/walras/solver/auction"
)

// encodeSlope may round each entry by a share of the root of its two diagonals.
func encodeSlope(b auction.Bid, share float64) *pb.Slope {
	slope := b.SparseSlope
	if slope == nil {
		if rounded := roundSlope(b.Slope, len(b.SupplyMW), share); rounded != nil {
			return rounded
		}
		slope = &auction.SparseSlope{Zeros: make([]uint32, 0, len(b.SupplyMW))}
		slope.Append(b.Slope, len(b.SupplyMW))
	}
	return &pb.Slope{Zeros: slope.Zeros, Values: slope.Values}
}

// roundSlope returns nil where it would save nothing, or the slope is not positive definite.
func roundSlope(slope auction.Slope, rows int, share float64) *pb.Slope {
	if !(share > 0x1p-52 && share < 1) {
		return nil
	}
	s := &pb.Slope{Zeros: make([]uint32, rows), Exponents: make([]int32, rows), Multiples: make([]byte, 0, 4*len(slope))}
	perUnit := make([]float64, rows)
	for i := range rows {
		row := slope.Row(i)
		if !(row[i] > 0) {
			return nil
		}
		exponent := math.Ilogb(2*share*row[i]) >> 1
		s.Exponents[i], perUnit[i] = int32(exponent), math.Ldexp(1, -exponent)
		for j, entry := range row {
			switch multiple := math.RoundToEven(entry * perUnit[i] * perUnit[j]); {
			case !(math.Abs(multiple) < 0x1p62):
				return nil
			case multiple == 0 && j == int(s.Zeros[i]):
				s.Zeros[i]++
			default:
				s.Multiples = binary.AppendVarint(s.Multiples, int64(multiple))
			}
		}
	}
	return s
}

func (d *Decoder) slope(s *pb.Slope) *auction.SparseSlope {
	d.Count("slope.zeros", len(s.GetZeros()), d.vectorLength())
	wanted, values := 0, s.GetValues()
	for i, zeros := range s.GetZeros() {
		if zeros > uint32(i+1) || int(zeros) < i-i%(2*max(1, d.Steps)) { // No row reaches into another bus.
			d.failf("slope.zeros has %d for a row of %d", zeros, i+1)
		}
		wanted += i + 1 - int(zeros)
	}
	if len(s.GetExponents()) > 0 && d.Count("slope.exponents", len(s.GetExponents()), d.vectorLength()) && d.Err == nil {
		values = d.roundedValues(s, wanted)
	}
	return &auction.SparseSlope{Zeros: s.GetZeros(), Values: d.Numbers("slope.values", values, wanted)}
}

func (d *Decoder) roundedValues(s *pb.Slope, wanted int) []float64 {
	rest := s.GetMultiples()
	values, units := make([]float64, 0, min(wanted, len(rest))), make([]float64, len(s.GetZeros()))
	for i, zeros := range s.GetZeros() {
		units[i] = math.Ldexp(1, int(s.GetExponents()[i]))
		for _, unit := range units[zeros : i+1] {
			multiple, size := binary.Varint(rest)
			if size <= 0 {
				d.failf("slope.multiples breaks off in row %d", i+1)
				return nil
			}
			values, rest = append(values, float64(multiple)*units[i]*unit), rest[size:]
		}
	}
	if len(rest) > 0 {
		d.failf("slope.multiples goes on past the last row")
	}
	return values
}
