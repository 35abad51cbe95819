package mps

// balance holds the rows in which supply meets the load of one bus, or of a market with no grid.
type balance struct {
	// There is a row for each step. Their duals are the prices, times the step's hours.
	energy, stdDev []*row
	// unserved is nil without a cap on the price of energy. sheddableMW is its bound, where that is above 0.
	unserved    []*column
	sheddableMW []float64
}

func (b *builder) addBalance(owner string, meanMW, stdDevMW, sheddableMW []float64) {
	at := balance{sheddableMW: sheddableMW}
	for k := range b.Steps() {
		at.energy = append(at.energy, b.row(label(owner, "energy", k), equal, meanMW[k]))
		at.stdDev = append(at.stdDev, b.row(label(owner, "stdDev", k), equal, stdDevMW[k]))
	}
	at.unserved = b.addSlack(owner, "unserved", at.energy, 1, b.Limits.EnergyCap)
	b.addSlack(owner, "surplus", at.energy, -1, b.Limits.EnergyFloor)
	b.addSlack(owner, "uncovered", at.stdDev, 1, b.Limits.StdDevCap)
	b.balances = append(b.balances, at)
}

// addSlack lets the market trade with itself at a price limit.
func (b *builder) addSlack(owner, what string, rows []*row, sign float64, price *float64) (amounts []*column) {
	if price == nil {
		return nil
	}
	for k, r := range rows {
		amount := b.column(label(owner, what, k), 0, unbounded)
		b.charge(amount, sign**price, 0)
		r.add(sign, amount)
		amounts = append(amounts, amount)
	}
	return amounts
}
