package pypsa

import (
	"slices"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// kind is one of PyPSA's components. Between them, its two lists have every attribute, so any other column is reported.
type kind struct {
	list, noun string
	most       int
	// read are carried over, or are gaps. idle change no optimum: they are results, labels, for the power flow alone,
	// or act only beside an attribute that is a gap. A kind that is a gap as a whole has neither.
	read, idle []string
}

func newKind(list, noun string, most int, read, idle string) *kind {
	return &kind{list, noun, most, strings.Fields("name " + read), strings.Fields(idle)}
}

func (k *kind) file() string { return k.list + ".csv" }

func (k *kind) seriesFile(attribute string) string { return k.list + "-" + attribute + ".csv" }

func (k *kind) isGap() bool { return len(k.read) == 1 }

func (k *kind) knows(attribute string) bool {
	return k.isGap() || slices.Contains(k.read, attribute) || slices.Contains(k.idle, attribute) ||
		strings.HasPrefix(attribute, "mu_") || k == links && isPort(attribute)
}

const (
	ofInvestment = " capital_cost overnight_cost discount_rate fom_cost build_year lifetime"
	ofPower      = ofInvestment + " p_nom_mod p_nom_min p_nom_max p_nom_set type"
	ofCommitment = " start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time down_time_before" +
		" status start_up shut_down"
	ofBranches = ofInvestment + " s_nom_mod s_nom_min s_nom_max s_nom_set g b carrier sub_network v_nom" +
		" p0 q0 p1 q1 x_pu r_pu g_pu b_pu x_pu_eff r_pu_eff"
	branchRead = "active bus0 bus1 type x r s_nom s_nom_extendable s_nom_opt s_max_pu num_parallel v_ang_min v_ang_max "
	powerRead  = "active p_nom p_nom_extendable p_nom_opt p_min_pu p_max_pu p_set marginal_cost marginal_cost_quadratic "
	rampRead   = "committable ramp_limit_up ramp_limit_down ramp_limit_start_up ramp_limit_shut_down "
	mostTypes  = 20_000
)

var (
	buses = newKind("buses", "bus", v1alpha1.MaxBuses, "v_nom carrier x y country",
		"type unit location v_mag_pu_set v_mag_pu_min v_mag_pu_max control generator sub_network "+
			"p q v_mag_pu v_ang marginal_price")
	lines        = newKind("lines", "line", v1alpha1.MaxBranches, branchRead+"length", "terrain_factor"+ofBranches)
	transformers = newKind("transformers", "transformer", v1alpha1.MaxBranches,
		branchRead+"tap_ratio tap_position phase_shift", "model tap_side"+ofBranches)
	links = newKind("links", "link", v1alpha1.MaxBranches, powerRead+rampRead+"bus0 bus1 efficiency delay",
		"carrier length terrain_factor p_init up_time_before p p0 p1"+ofPower+ofCommitment)
	generators = newKind("generators", "generator", v1alpha1.MaxProviders,
		powerRead+rampRead+"bus carrier sign p_init up_time_before e_sum_min e_sum_max",
		"control q_set efficiency weight p q"+ofPower+ofCommitment)
	storageUnits = newKind("storage_units", "storage unit", v1alpha1.MaxProviders,
		powerRead+"bus carrier sign max_hours efficiency_store efficiency_dispatch standing_loss inflow spill_cost "+
			"marginal_cost_storage state_of_charge_initial cyclic_state_of_charge state_of_charge_set "+
			"p_dispatch_set p_store_set",
		"control q_set state_of_charge_initial_per_period cyclic_state_of_charge_per_period "+
			"p q p_dispatch p_store state_of_charge spill"+ofPower)
	loads     = newKind("loads", "load", v1alpha1.MaxLoads, "active bus p_set sign", "carrier type q_set p q")
	lineTypes = newKind("line_types", "line type", mostTypes, "x_per_length r_per_length",
		"f_nom c_per_length i_nom mounting cross_section references")
	transformerTypes = newKind("transformer_types", "transformer type", mostTypes,
		"s_nom vsc vscr phase_shift tap_neutral tap_step", "f_nom v_nom_0 v_nom_1 pfe i0 tap_side tap_min tap_max references")

	stores            = newKind("stores", "store", v1alpha1.MaxProviders, "", "")
	processes         = newKind("processes", "process", v1alpha1.MaxBranches, "", "")
	globalConstraints = newKind("global_constraints", "constraint", mostTypes, "", "")

	kinds = []*kind{buses, lines, transformers, links, generators, storageUnits, loads, lineTypes, transformerTypes,
		stores, processes, globalConstraints}
)

// otherLists have no components that an optimum depends on. The optimiser passes over shunts, and a carrier's
// emissions and growth act only through gaps.
var otherLists = strings.Fields("network snapshots investment_periods carriers shapes sub_networks shunt_impedances")

func isKnownFile(name string) bool {
	list, attribute, isSeries := strings.Cut(strings.TrimSuffix(name, ".csv"), "-")
	return slices.Contains(otherLists, list) ||
		slices.ContainsFunc(kinds, func(k *kind) bool { return k.list == list && (!isSeries || k.knows(attribute)) })
}
