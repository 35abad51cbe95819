package resultstore

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/kube/chunks"
	"github.com/walras-dev/walras/internal/kube/quota"
)

const (
	// maxInlineBytes is the largest result that stays whole in the status, where every watcher of the run is sent it.
	maxInlineBytes = 256 << 10
	// maxRunBytes is what etcd's 1.5 MiB leaves for spec and result, beside metadata with 256 KiB of annotations.
	maxRunBytes = 1200 << 10
)

// QuotaError says that a quota lacks the room for some of a result's parts.
type QuotaError struct {
	Parts, Lacking int
	Refusal        error
}

func (e *QuotaError) Error() string {
	return fmt.Sprintf("raise the quota on ConfigMaps by %d: %v", e.Lacking, e.Refusal)
}

// Save moves a result that is too big out of run.Status, and into ConfigMaps that run.Status then names.
// The caller writes the status afterwards.
func (s Store) Save(ctx context.Context, run *v1alpha1.MarketRun) error {
	spec, err := json.Marshal(run.Spec)
	if err != nil {
		return err
	}
	room, result := maxRunBytes-len(spec), run.Status.Result
	run.Status.StoredResult = nil
	if fits(result, min(room, maxInlineBytes)) {
		return nil
	}
	stored, err := s.write(ctx, run)
	if err == nil {
		run.Status.Result, run.Status.StoredResult = abridge(result, room), stored
	}
	return err
}

// write leaves no part behind if it fails.
func (s Store) write(ctx context.Context, run *v1alpha1.MarketRun) (*v1alpha1.StoredResult, error) {
	w, full := s.newWriter(run, resultComponent, run.Status.InputsDigest), &QuotaError{}
	err := chunks.Stream(func(to io.Writer) error { return encode(to, run.Status.Result) }, func(data []byte) error {
		if part := w.part(data); full.Refusal == nil {
			if full.Refusal = w.create(ctx, part); !quota.Exceeded(full.Refusal) {
				return full.Refusal
			}
		}
		full.Lacking++ // The rest is only counted.
		return nil
	})
	if err == nil && full.Refusal == nil {
		return w.stored(), nil
	}
	w.undo(ctx)
	if full.Parts = len(w.names); err != nil {
		return nil, err
	}
	return nil, full
}

// Load makes run.Status whole, where it names a stored result.
func Load(ctx context.Context, reader client.Reader, run *v1alpha1.MarketRun) error {
	if run.Status.StoredResult == nil {
		return nil
	}
	var result v1alpha1.Result
	text, err := unpack(ctx, reader, run.Namespace, run.Status.StoredResult)
	if err == nil {
		result, err = decode(text)
	}
	if err != nil {
		return fmt.Errorf("reading the result of MarketRun %s: %w", run.Name, err)
	}
	run.Status.Result, run.Status.StoredResult = result, nil
	return nil
}

// Intact reports whether every ConfigMap that run.Status names exists.
func (s Store) Intact(ctx context.Context, run *v1alpha1.MarketRun) (bool, error) {
	return s.exist(ctx, run.Namespace, partNames(run.Status.StoredResult))
}

// PruneResults deletes the results that run.Status, as it is written, does not name.
func (s Store) PruneResults(ctx context.Context, run *v1alpha1.MarketRun) error {
	return partsOf(run, resultComponent).Prune(ctx, s.Client, func(part metav1.Object) bool {
		return slices.Contains(partNames(run.Status.StoredResult), part.GetName())
	})
}

// abridge drops what is by provider or by place. Series go too, but only where a huge spec leaves them no room.
func abridge(result v1alpha1.Result, room int) v1alpha1.Result {
	result.Dispatch, result.Buses, result.Branches, result.Violations, result.BoundChecks = nil, nil, nil, nil, nil
	if !fits(result, room) {
		result.NetLoad = v1alpha1.NetLoadResult{}
		result.UnservedMW, result.SurplusMW, result.UncoveredStdDevMW = nil, nil, nil
	}
	if !fits(result, room) {
		result.Prices = v1alpha1.Prices{}
	}
	return result
}

// place is a line for a bus or a branch. That of a provider is its Dispatch, with no such wrapping.
type place struct {
	Bus    *v1alpha1.BusResult    `json:"busResult,omitempty"`
	Branch *v1alpha1.BranchResult `json:"branchResult,omitempty"`
}

// encode writes JSON Lines: the result without its three long lists, then each provider, bus and branch.
// No more than a line is held at once.
func encode(w io.Writer, result v1alpha1.Result) error {
	encoder, whole := json.NewEncoder(w), result
	result.Dispatch, result.Buses, result.Branches = nil, nil, nil
	err := encoder.Encode(result)
	for i := 0; i < len(whole.Dispatch) && err == nil; i++ {
		err = encoder.Encode(&whole.Dispatch[i])
	}
	for i := 0; i < len(whole.Buses) && err == nil; i++ {
		err = encoder.Encode(place{Bus: &whole.Buses[i]})
	}
	for i := 0; i < len(whole.Branches) && err == nil; i++ {
		err = encoder.Encode(place{Branch: &whole.Branches[i]})
	}
	return err
}

func decode(r io.Reader) (v1alpha1.Result, error) {
	var result v1alpha1.Result
	decoder := json.NewDecoder(r)
	if err := decoder.Decode(&result); err != nil {
		return result, err
	}
	for {
		var line struct {
			v1alpha1.Dispatch
			place
		}
		switch err := decoder.Decode(&line); {
		case errors.Is(err, io.EOF):
			return result, nil
		case err != nil:
			return result, err
		case line.place.Bus != nil:
			result.Buses = append(result.Buses, *line.place.Bus)
		case line.Branch != nil:
			result.Branches = append(result.Branches, *line.Branch)
		default:
			result.Dispatch = append(result.Dispatch, line.Dispatch)
		}
	}
}

func fits(result v1alpha1.Result, bytes int) bool {
	room := budget(bytes)
	return encode(&room, result) == nil
}

// budget is a writer that fails once it has been given more than its number of bytes.
type budget int

func (b *budget) Write(p []byte) (int, error) {
	if *b -= budget(len(p)); *b < 0 {
		return 0, io.ErrShortWrite
	}
	return len(p), nil
}
