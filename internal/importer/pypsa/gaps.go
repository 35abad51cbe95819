package pypsa

import (
	"errors"
	"fmt"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
)

// gap is something that would change the optimum, and cannot be carried over.
type gap struct {
	// instead is what --leave-out does.
	why, remedy, instead string
}

var (
	extendable = gap{"Walras builds no capacity", "optimise it in PyPSA, and call n.optimize.fix_optimal_capacities()",
		"keeps the optimised capacity where the file has one, and else the present one"}
	varying      = gap{"Walras takes one value for all steps", "give it one value", "takes the mean"}
	otherCarrier = gap{"Walras trades only electricity", "remove these buses, or give them the carrier AC or DC",
		"drops them, and all that is connected to them"}
	noImpedance = gap{"a line needs an impedance other than 0", "give a small one, or merge the two buses",
		fmt.Sprintf("gives %s per unit", importer.Number(smallReactance))}

	loadSign = gap{"PyPSA defines it as a factor, and the optimiser of 1.1 ignores it", "set it to -1, and scale p_set",
		"takes -1"}

	lossyLink  = gap{"a link has no losses", "set it to 1", "takes 1"}
	pricedLink = gap{"a link has no cost", "set it to 0", "takes 0"}
	boundLink  = gap{"a link's flow is free between its limits", "unset it", "drops it"}
	forcedLink = gap{"a link can always carry 0 MW", "put 0 between p_min_pu and p_max_pu", "allows 0 MW"}
	manyPorts  = gap{"a link joins two buses", "empty the column", "keeps bus0 and bus1"}

	committable = gap{"the import leaves out starting and stopping", "set it to False",
		"lets each run from 0 MW, with no costs or times of starting"}
	needsFlag   = gap{committable.why, "give --commitment, or set it to False", committable.instead}
	energyLimit = gap{"a Generator has no limit on its energy", "unset it, or use a storage unit", "drops it"}
	mustTake    = gap{"a Generator's greatest output is never below 0 MW", "make what it must take a load", "allows 0 MW"}
	concave     = gap{"a cost must be convex", "give 0 or more", "takes 0"}
	startsOff   = gap{"with a ramp limit, PyPSA holds such a plant at 0 MW in the first snapshot", "set it to 1",
		"lets it ramp up from 0 MW"}

	cyclic = gap{"a Battery starts from a given state of charge", "set it to False, and give state_of_charge_initial",
		"starts half full, and ends at least so"}
	overfull = gap{"with the first step's standing loss added, it is more than the Battery holds", "lower it",
		"starts full"}
	storageCost  = gap{"a Battery pays only per MWh discharged, at 0 or more", "set it to 0", "takes 0"}
	fixedStorage = gap{"the market chooses what a Battery does", "unset it", "drops it"}
	storageSign  = gap{"a Battery's power is in MW", "set it to 1, and scale p_nom", "takes 1"}
	outflow      = gap{"a Battery's inflow is never below 0", "give 0 or more", "takes 0 in those steps"}
	deadEnd      = gap{"a Battery's efficiency is above 0", "set the limit on that power to 0", "sets that limit to 0"}

	unknownStore      = gap{"stores are not imported", "make each a storage unit", "drops them"}
	unknownProcess    = gap{"processes are not imported", "remove them", "drops them"}
	unknownConstraint = gap{"a market has no global constraints",
		"remove them, and add any price of emissions to marginal_cost", "drops them"}

	strayColumn = gap{"no component has this name, so one may have lost its series",
		"mend the heading, or remove the column", "drops it"}

	periods = gap{"a run has no investment periods", "export the snapshots and the assets of one period",
		"runs all snapshots in a row, with the assets of all periods"}
	unevenWeights = gap{"a run's steps have one length", "give all snapshots one weight", "takes the mean"}
	storesWeight  = gap{"a step is as long for storage as for costs", "give stores the weights of objective",
		"takes those of objective"}
	tooLong = gap{fmt.Sprintf("storage or ramps tie the snapshots together, and a window has at most %d",
		v1alpha1.MaxWindowSteps), "export fewer",
		fmt.Sprintf("clears a receding horizon, which looks %d steps ahead", importer.UsualWindowSteps)}
)

// finding is a gap in one attribute of one file.
type finding struct {
	gap
	file, attribute string
}

// gaps has the components of each finding, in the order in which they were found.
type gaps struct {
	found []finding
	names map[finding][]string
}

func (g *gaps) add(file, attribute, name string, what gap) {
	f := finding{what, file, attribute}
	if g.names == nil {
		g.names = map[finding][]string{}
	}
	if g.names[f] == nil {
		g.found = append(g.found, f)
	}
	g.names[f] = append(g.names[f], name)
}

func (g *gaps) describe(f finding) string {
	names, subject := g.names[f], f.attribute
	if names[0] != "" {
		subject = strings.TrimPrefix(subject+" of "+importer.Quote(names[0]), " of ")
	}
	if len(names) > 1 {
		subject += fmt.Sprintf(" and %d more", len(names)-1)
	}
	return strings.TrimSuffix(f.file+": "+subject, ": ") + ": " + f.why
}

// settle refuses all the gaps at once, so that they need not be found one by one. Or it warns of each.
func (g *gaps) settle(leaveOut bool, log *importer.Log) error {
	if g.found == nil {
		return nil
	}
	lines := []string{"some of the network cannot be carried over. Mend it, or give --leave-out and get another optimum:"}
	for _, f := range g.found {
		if leaveOut {
			log.Warn("%s, so --leave-out %s", g.describe(f), f.instead)
		}
		lines = append(lines, fmt.Sprintf("%s: %s (--leave-out %s)", g.describe(f), f.remedy, f.instead))
	}
	if leaveOut {
		return nil
	}
	return errors.New(strings.Join(lines, "\n  "))
}
