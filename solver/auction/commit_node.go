package auction

import (
	"math"
	"slices"
)

// node is the schedules that some partial ones allow, and its relaxation so far. It has something for each plant.
type node struct {
	partial []Schedule
	columns [][]column
	// prices are those of the mixtures, and boundPrices those that gave the bound.
	prices, boundPrices []float64
	// penalty stands in for a missing price limit, as a multiple of the highest offer.
	penalty float64
	// cost is that of the mixtures, penalties included. No schedules within the node cost less than bound.
	cost, bound float64
	// lack is set where the mixtures pay a penalty, and failed where they did not clear even so.
	lack   *InfeasibleError
	failed bool
}

// column is a schedule in a plant's mixture. unused counts the last clearings in which it had no share.
type column struct {
	Schedule
	share  float64
	unused int
}

func (n *node) isInfeasible() bool { return math.IsInf(n.bound, 1) }

func (n *node) balances() bool { return !n.failed && n.lack == nil }

// within returns the part of a node that narrower partial schedules allow. Each must allow one of its columns.
func (n *node) within(partial []Schedule) *node {
	part := *n
	part.partial, part.columns = partial, make([][]column, len(partial))
	for i, columns := range n.columns {
		part.columns[i] = slices.DeleteFunc(slices.Clone(columns), func(c column) bool {
			return !partial[i].allows(c.Schedule)
		})
		part.columns[i][0].unused = 0
	}
	return &part
}

// add gives a plant a schedule that it lacks, if need be in place of its least used.
func (n *node) add(plant int, s Schedule) (isNew bool) {
	columns := n.columns[plant]
	if slices.ContainsFunc(columns, func(c column) bool { return c.Schedule == s }) {
		return false
	}
	n.columns[plant] = append(columns[:min(len(columns), MostSchedules-1)], column{Schedule: s})
	return true
}

// online returns the share of a plant that is on in step k.
func (n *node) online(plant, k int) (share float64) {
	for _, c := range n.columns[plant] {
		if c.On(k) {
			share += c.share
		}
	}
	return share
}

// leading returns each plant's schedule with the greatest share.
func (n *node) leading() []Schedule {
	schedules := make([]Schedule, len(n.columns))
	for i, columns := range n.columns {
		schedules[i] = columns[0].Schedule
	}
	return schedules
}

// split lists the plants that give more than some share to a second schedule.
func (n *node) split(share float64) (plants []int) {
	for i, columns := range n.columns {
		if len(columns) > 1 && columns[1].share > share {
			plants = append(plants, i)
		}
	}
	return plants
}
