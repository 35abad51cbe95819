// Package provider models generators and batteries: their best responses, their bids and their settling.
package provider

import "github.com/walras-dev/walras/solver/auction"

// Provider is a Generator or a Battery.
type Provider interface {
	prepare() (member, error)
}

// Generator is a plant that sells energy and standard deviation.
type Generator struct {
	Name string
	// Below an output of 0 it buys.
	CapacityMW, MinOutputMW float64
	// AvailableMW caps the output in each step of the run's series. Nil is no cap.
	AvailableMW []float64
	// RequiredMW is a minimum output for each step, beside MinOutputMW. The cap overrides both.
	RequiredMW []float64
	// InitialOutputMW, where given, is the output that the first step ramps from.
	InitialOutputMW *float64
	// A nil ramp is no limit, and a ramp of 0 is a limit.
	RampUpMWPerHour, RampDownMWPerHour *float64
	// The cost per hour is either Polynomial, in ascending order up to degree four, or Points joined by straight lines.
	Polynomial []float64
	Points     []Point
	// AdderPerMWh is a price for each step, on top of that cost.
	AdderPerMWh []float64
	// Deviation prices the standard deviation. Without it, the cost is the expectation of Polynomial.
	Deviation *Deviation
	// NoStdDev marks a plant that sells no standard deviation.
	NoStdDev   bool
	RiskBounds RiskBounds
}

// Point is a point of a cost curve.
type Point struct{ MW, CostPerHour float64 }

// Deviation is the cost per hour Linear·s + Quadratic·s² of selling a standard deviation of s MW.
type Deviation struct{ Linear, Quadratic float64 }

// RiskBounds limit the chance, in each step, of being asked for the impossible. Each is up to 0.5; 0 or 1 is no bound.
type RiskBounds struct {
	// Shortage is for more than the capacity or the discharge rate.
	Shortage float64
	// Surplus is for less than the minimum output or the charge rate.
	Surplus float64
	// Energy is for a battery running empty.
	Energy float64
	// Ramp is for a generator moving faster than its ramp.
	Ramp float64
}

// Battery is a store of energy that sells energy and standard deviation.
type Battery struct {
	Name                                        string
	CapacityMWh, MinEnergyMWh, InitialEnergyMWh float64
	// FinalEnergyMWh is the least that is stored at the end of each window.
	FinalEnergyMWh              float64
	MaxChargeMW, MaxDischargeMW float64
	// An efficiency is up to 1; 0 stands for 1.
	ChargeEfficiency, DischargeEfficiency float64
	// InflowMW arrives in the store in each step of the run's series, and what is not kept is spilt.
	// It is a pointer so that a Battery stays comparable.
	InflowMW *[]float64
	// LossPerHour is the share of the stored energy that leaks away in an hour.
	LossPerHour float64
	// The cost per hour of a net output m, of which d is discharge, is Quadratic·m² + PerMWhDischarged·d.
	Quadratic, PerMWhDischarged float64
	// Deviation prices the standard deviation s. Without it, that costs Quadratic·s².
	Deviation  *Deviation
	RiskBounds RiskBounds
}

func (g Generator) id() auction.ID { return auction.ID{Kind: "Generator", Name: g.Name} }

func (b Battery) id() auction.ID { return auction.ID{Kind: "Battery", Name: b.Name} }
