// Package manifest reads Walras's resources from files as people save them.
// It defaults and refuses them with the API server's own code, on the generated CRDs.
package manifest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"k8s.io/client-go/util/workqueue"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/textfile"
)

// maxProblems keeps a fault that is repeated in every object from filling the screen.
// After manyProblems, the rest of the files is not read.
const maxProblems, manyProblems = 20, 1000

// maxObjects is for all the files together.
const maxObjects = 100_000

var tooManyObjects = fmt.Sprintf("there are more than the limit of %d objects or documents: give fewer files at a time",
	maxObjects)

// Set holds valid, defaulted objects, in the order read. One that names no namespace is in "default".
// A run keeps the status that was saved with it, and may then stand beside its own manifest.
type Set struct {
	Runs []v1alpha1.MarketRun
	// Inputs are the objects of every other kind.
	Inputs   []resource.Object
	Warnings []string
}

// IsSaved reports whether a run came with an outcome.
func IsSaved(run *v1alpha1.MarketRun) bool { return len(run.Status.Conditions) > 0 }

// Load reads files, folders with all that is in them, and stdin for the path "-".
// Its error has a line for each problem, which names the file, the object and the field.
func Load(paths []string, stdin io.Reader) (*Set, error) {
	compileAhead()
	files, err := readFiles(paths, stdin)
	if err != nil {
		return nil, err
	}
	return parse(files)
}

// Parse is Load for the content of one file, which messages call by name.
func Parse(name string, data []byte) (*Set, error) {
	compileAhead()
	return parse([]file{{name: name, data: data}})
}

// An entry is the outcome of reading one object: the object, its problems, or why it was left out.
type entry struct {
	origin   origin
	object   resource.Object
	kind     string
	problems []string
	warning  string
	// overlay marks a warning that also explains problems in other files.
	overlay bool
	// unread marks an object that was passed over, after many problems.
	unread bool
}

func parse(files []file) (*Set, error) {
	var documents []document
	for i, f := range files {
		text, err := textfile.Decode(f.data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		files[i].data, f.data = nil, nil
		if documents = append(documents, split(f, text)...); len(documents) > maxObjects {
			return nil, fmt.Errorf("%s: %s", f.name, tooManyObjects)
		}
	}
	return collect(inParallel(documents, document.entries))
}

// inParallel reads items on every core, and joins their entries in the items' order.
func inParallel[T any](items []T, read func(T) []entry) []entry {
	entries := make([][]entry, len(items))
	var problems atomic.Int64
	workqueue.ParallelizeUntil(context.Background(), runtime.GOMAXPROCS(0), len(items), func(i int) {
		if problems.Load() >= manyProblems {
			entries[i] = unread
			return
		}
		entries[i] = read(items[i])
		for _, e := range entries[i] {
			if e.problems != nil { // A faulty object counts for more, since it may have been slow to refuse.
				problems.Add(int64(max(len(e.problems), manyProblems/(2*maxProblems))))
			}
		}
	})
	return slices.Concat(entries...)
}

var unread = []entry{{unread: true}}

func collect(entries []entry) (*Set, error) {
	var set Set
	var problems, overlays []string
	origins, unsaid, unshown := map[[3]string]origin{}, 0, 0
	for _, e := range entries {
		problems = append(problems, e.problems...)
		switch {
		case e.overlay:
			overlays, set.Warnings = append(overlays, e.warning), append(set.Warnings, e.warning)
		case e.warning != "" && len(set.Warnings) >= maxProblems:
			unsaid++
		case e.warning != "" && e.origin.document != nil:
			set.Warnings = append(set.Warnings, e.origin.String()+": "+e.warning)
		case e.warning != "":
			set.Warnings = append(set.Warnings, e.warning)
		}
		if e.object == nil {
			continue
		}
		key := [3]string{e.kind, e.object.GetNamespace(), e.object.GetName()}
		if run, isRun := e.object.(*v1alpha1.MarketRun); isRun && IsSaved(run) {
			key[0] = "result"
		}
		if first, taken := origins[key]; taken && len(problems) >= maxProblems {
			unshown++
		} else if taken {
			problems = append(problems, fmt.Sprintf("%s: %s %s: metadata.name: duplicate of %s: rename or remove one",
				e.origin, e.kind, e.object.GetName(), first))
		} else {
			origins[key] = e.origin
			set.add(e.object)
		}
	}
	if unsaid > 0 {
		set.Warnings = append(set.Warnings, fmt.Sprintf("and %d more", unsaid))
	}
	if len(problems) == 0 {
		return &set, nil
	}
	more := unshown + len(problems) - maxProblems
	problems = problems[:min(len(problems), maxProblems)]
	if slices.ContainsFunc(entries, func(e entry) bool { return e.unread }) {
		problems = append(problems, "and many more")
	} else if more > 0 {
		problems = append(problems, fmt.Sprintf("and %d more", more))
	}
	return nil, errors.New(strings.Join(append(problems, overlays...), "\n"))
}

func (s *Set) add(object resource.Object) {
	if run, ok := object.(*v1alpha1.MarketRun); ok {
		s.Runs = append(s.Runs, *run)
	} else {
		s.Inputs = append(s.Inputs, object)
	}
}
