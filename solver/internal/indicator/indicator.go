// Package indicator tells, at the end of an interior-point search, what a limit does throughout the optimal set.
package indicator

// Role is what a limit does.
type Role int

// The roles.
const (
	// Idle is a limit that binds in every optimal dispatch, and has no multiplier at any optimal prices. Only a curved cost leaves one.
	Idle Role = iota
	// Slack is a limit that has room in some optimal dispatch.
	Slack
	// Priced is a limit that has a multiplier at some optimal prices.
	Priced
)

// Of returns a limit's role from the relative change of its multiplier along the affine direction. That is Tapia's indicator,
// which tends to −1/2, −1 or 0 at any scale of MW and of money.
//
// The slack decides where it leaves no doubt. Within noiseMW it is what an earlier window left of a limit that binds.
// Where it is wide for its owner's size, the indicator may be lost in rounding.
func Of(multiplierChange, slackMW, noiseMW, sizeMW float64) Role {
	switch {
	case slackMW <= noiseMW:
		return Priced
	case slackMW > 1e-3*sizeMW || multiplierChange < -0.75:
		return Slack
	case multiplierChange > -0.25:
		return Priced
	}
	return Idle
}
