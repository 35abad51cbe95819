package manifest

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// A large file is nearly all series, and a YAML parser takes some 200 bytes and a microsecond for each number. So runs
// of plain numbers are lifted out of the text, and each is read back where the parser has found its placeholder to be
// an item of a list.

// numberRun is a stretch of text: all that is between a pair of brackets, or lines that each hold an item.
type numberRun struct {
	from, to, count int
	found           bool
}

// longList stands for a list that is longer than any field takes, by its length.
type longList int

const (
	shortestRun = 8
	// A placeholder is a number, so that it is valid in JSON too, and harmless inside a text.
	firstPlaceholder = 7391028465_000_000_000
)

// likePlaceholder has more digits than a float64 is written with, so that no series holds it by chance.
var likePlaceholder = regexp.MustCompile(`7391028465\d{9}`)

func findRuns(text string) (runs []numberRun) {
	if likePlaceholder.MatchString(text) {
		return nil
	}
	for at := 0; at < len(text); at++ {
		var run numberRun
		if text[at] == '[' {
			run = flowRun(text, at+1)
		} else if text[at] == '-' && at+1 < len(text) && text[at+1] == ' ' {
			run = blockRun(text, at)
		}
		if run.count >= shortestRun {
			runs = append(runs, run)
		}
		at = max(at, run.to-1)
	}
	return runs
}

func skipSpace(text string, at int) int {
	for at < len(text) && (text[at] == ' ' || text[at] == '\n' || text[at] == '\t') {
		at++
	}
	return at
}

// flowRun leaves alone a list with space after only some commas, since one of those may be inside a number.
func flowRun(text string, from int) numberRun {
	run, spaced, tight := numberRun{from: skipSpace(text, from)}, false, false
	for at := run.from; ; {
		n := numberLength(text[at:])
		if n < 0 {
			return numberRun{}
		}
		run.to, run.count = at+n, run.count+1
		switch at = skipSpace(text, run.to); {
		case at == len(text) || spaced && tight:
			return numberRun{}
		case text[at] == ']':
			return run
		case text[at] != ',':
			return numberRun{}
		}
		next := skipSpace(text, at+1)
		spaced, tight = spaced || next > at+1 && text[at+1] == ' ', tight || next == at+1
		if at = next; at < len(text) && text[at] == ']' {
			return run
		}
	}
}

// blockRun starts at a dash.
func blockRun(text string, dash int) numberRun {
	start := dash
	for start > 0 && text[start-1] == ' ' {
		start--
	}
	if start > 0 && text[start-1] != '\n' {
		return numberRun{}
	}
	run, prefix := numberRun{from: dash + 2}, text[start:dash+2]
	for at := start; strings.HasPrefix(text[at:], prefix); at = min(run.to+1, len(text)) {
		n := numberLength(text[at+len(prefix):])
		end := at + len(prefix) + n
		if n < 0 || end < len(text) && text[end] != '\n' {
			break
		}
		run.to, run.count = end, run.count+1
	}
	return run
}

// lift puts a placeholder in place of each run. Lines keep their numbers.
func lift(text string, runs []numberRun) string {
	var lifted strings.Builder
	at := 0
	for i, run := range runs {
		lifted.WriteString(text[at:run.from])
		lifted.WriteString(strconv.FormatInt(firstPlaceholder+int64(i), 10))
		numbers := text[run.from:run.to]
		if lines := strings.Count(numbers, "\n"); lines > 0 {
			last := numbers[strings.LastIndexByte(numbers, '\n')+1:]
			lifted.WriteString(strings.Repeat("\n", lines) + last[:skipSpace(last, 0)])
		}
		at = run.to
	}
	lifted.WriteString(text[at:])
	return lifted.String()
}

// restorer reads runs back, and marks them as found.
type restorer struct {
	text string
	runs []numberRun
	// left is how many more numbers it may make, since aliases can repeat a run.
	left int
}

func (r *restorer) runOf(item any) *numberRun {
	if n, _ := item.(int64); n >= firstPlaceholder && n-firstPlaceholder < int64(len(r.runs)) {
		return &r.runs[n-firstPlaceholder]
	}
	return nil
}

func (r *restorer) restore(value any) any {
	switch v := value.(type) {
	case map[string]any:
		for key, child := range v {
			v[key] = r.restore(child)
		}
	case []any:
		if slices.ContainsFunc(v, func(item any) bool { return r.runOf(item) != nil }) {
			return r.splice(v)
		}
		for i, item := range v {
			v[i] = r.restore(item)
		}
	}
	return value
}

func (r *restorer) splice(items []any) any {
	length := len(items)
	for _, item := range items {
		if run := r.runOf(item); run != nil {
			length, run.found = length+run.count-1, true
		}
	}
	if length > v1alpha1.MaxSamples {
		return longList(length)
	}
	if r.left -= length; r.left < 0 {
		return nil
	}
	whole := make([]any, 0, length)
	for _, item := range items {
		run := r.runOf(item)
		if run == nil {
			whole = append(whole, r.restore(item))
			continue
		}
		for at := run.from; at < run.to; {
			if n := numberLength(r.text[at:run.to]); n > 0 {
				whole, at = append(whole, number(r.text[at:at+n])), at+n
			}
			at = skipSpace(r.text, at+1) // past a comma, a line's end or a dash
		}
	}
	return whole
}
