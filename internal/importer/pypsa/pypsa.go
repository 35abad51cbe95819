// Package pypsa reads a folder that PyPSA's export_to_csv_folder has written, as the market that PyPSA 1.1 optimises.
//
// What would change that optimum, and has no place in the resources, is a gap. It is refused, or left out on request.
package pypsa

import (
	"errors"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
)

// Options are the flags of `walras import pypsa`, whose help describes them.
type Options struct {
	importer.FleetOptions
	table.Format
	LeaveOut bool
}

// reader goes on after an error, with values that do no harm, so that no step has to check for one.
type reader struct {
	importer.Market
	*folder
	snapshots
	gaps  gaps
	buses map[string]*bus
	// values counts those of all the series that are to be written.
	values          int
	keepsCommitment bool
}

// Read returns the network in a folder. path is for messages.
func Read(path string, files fs.FS, o Options) (*importer.Market, error) {
	r := &reader{keepsCommitment: o.Commitment}
	var err error
	if r.folder, err = openFolder(path, files, o.Format, &r.Log); err != nil {
		return nil, err
	}
	for _, step := range []func(){
		r.readSnapshots, r.readBuses, r.readBranches, r.readGenerators, r.readStorage, r.readLoads, r.readOthers,
	} {
		if step(); r.err != nil {
			return nil, r.err
		}
	}
	if len(r.Generators)+len(r.Batteries) == 0 {
		return nil, errors.New("no generator or storage unit is active on an electric bus: add one to generators.csv")
	}
	r.NoteGrid()
	r.Note("%s, %s and %s, in %s of %s", importer.Count(len(r.Generators), "generator"),
		importer.Count(len(r.Batteries), "storage unit"), importer.Count(len(r.Loads), "load"),
		importer.Count(r.steps, "step"), importer.Duration(r.step))
	if o.ProvidersOnly {
		r.Loads = nil
		r.dateSeries()
	} else {
		r.addRun()
	}
	if err := r.gaps.settle(o.LeaveOut, &r.Log); err != nil {
		return nil, err
	}
	if o.ProvidersOnly || o.SurplusBound != 0 { // The network's own run is certain, and needs no bound.
		r.BoundSurplus(o.SurplusBound)
	}
	return &r.Market, nil
}

// readOthers looks at the rest of the folder, none of which is carried over.
func (r *reader) readOthers() {
	for store := range r.items(stores) {
		store.gap("", unknownStore)
	}
	for constraint := range r.items(globalConstraints) {
		constraint.gap("", unknownConstraint)
	}
	for process := range r.items(processes) {
		process.gap("", unknownProcess)
	}
	if s := r.open("network.csv", hasCell("pypsa_version")); s != nil && s.rows != nil {
		if version := s.cell(s.rows[0], "pypsa_version"); isNewer(version) {
			r.Warn("the folder is from PyPSA %s, and is read as PyPSA 1.1 would optimise it", importer.Quote(version))
		}
	}
	if unknown := r.unknownFiles(); unknown != nil {
		r.Warn("left out files that hold no component or attribute of PyPSA 1.1: %s", importer.List(unknown))
	}
}

func isNewer(version string) bool {
	return version != "" && !strings.HasPrefix(version, "0.") &&
		!strings.HasPrefix(version+".", "1.0.") && !strings.HasPrefix(version+".", "1.1.")
}

// addRun sets no price limits, since PyPSA has none.
func (r *reader) addRun() {
	r.Run = importer.NewRun(r.step, v1alpha1.NetLoad{MeanMW: make([]float64, r.steps)})
	r.Run.PriceLimits = v1alpha1.PriceLimits{}
	if !r.start.IsZero() {
		r.Run.StartTime = r.start.Format(time.RFC3339)
	}
	ramps := func(g v1alpha1.Generator) bool { return g.Spec.Ramp != v1alpha1.Ramp{} || g.Spec.Commitment != nil }
	if r.Run.RecedingHorizon != nil && (r.Batteries != nil || slices.ContainsFunc(r.Generators, ramps)) {
		r.gaps.add(snapshotsFile, "", "", tooLong)
	}
	r.UseLoads()
}

// dateSeries lets the run of another import warn if its steps are not the snapshots.
func (r *reader) dateSeries() {
	times := importer.SeriesTimes(r.start, r.step)
	for i, g := range r.Generators {
		if g.Spec.AvailableMW != nil || g.Spec.RequiredMW != nil || g.Spec.Cost.AdderPerMWh != nil {
			r.Generators[i].Annotations = times
		}
	}
	for i, b := range r.Batteries {
		if b.Spec.InflowMW != nil {
			r.Batteries[i].Annotations = times
		}
	}
}
