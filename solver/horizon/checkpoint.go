package horizon

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"errors"
	"io"
	"math"
)

// A checkpoint is any number of records of history, oldest first, and then one of the state.
// A record is gzipped gob: a header, then a trial or a study. That of the state holds the history since the last one.
const (
	// The versions must rise with any change to what trial or study hold or mean, but for a new field that may be 0.
	wholeVersion = 1 // a state with all its history
	partVersion  = 2

	// History shorter than this stays in the state, or a slow run would leave a tiny record behind each checkpoint.
	leastHistoryBytes = 16 << 10
)

// mostHistoryNumbers bounds the memory that a record takes to write or read. It is lower in tests.
var mostHistoryNumbers = 1 << 19

// Increment is the records that a checkpoint adds to those before it.
type Increment struct {
	// History, which may be nil, is never given again.
	History []byte
	// State replaces the last one, and its size has a bound. It is nil while more History is to come.
	State []byte
	// First is true where it follows no earlier History, as after a checkpoint that was ignored.
	First bool
}

// header holds the sizes that the rest of a record is indexed by.
type header struct {
	Version                                  int
	Participants, Steps, WindowSteps, Trials int
	Seed                                     int64
	// Earlier counts the records before this one.
	Earlier   int
	IsHistory bool
}

func (r *runner) header(earlier int, isHistory bool) header {
	h := header{
		Version: wholeVersion, Participants: len(r.participants),
		Steps: r.CommittedSteps(), WindowSteps: r.WindowSteps(), Trials: r.Trials, Seed: r.Seed,
		Earlier: earlier, IsHistory: isHistory,
	}
	if earlier > 0 || isHistory {
		h.Version = partVersion
	}
	return h
}

// work is what has been done on a run: a state, and a history that only grows. What is in records is sealed.
type work[T any] interface {
	*T
	// unsealed returns the state, with as much of the other history as there is room for. That uses the room up.
	unsealed(room *int) T
	// history returns it without its state.
	history() T
	seal(record T)
	unsealAll()
	// follow takes its state from the next record, and appends that one's history.
	follow(next T)
}

// checkpoints writes those of a run.
type checkpoints[T any, W work[T]] struct {
	*runner
	of W
	// records counts those of history that the caller has.
	records int
}

// offer tells the caller that there is more work to keep.
func (c *checkpoints[T, W]) offer() {
	c.Checkpoint(c.whole)
	c.Increments(c.increment)
}

func (c *checkpoints[T, W]) whole() []byte {
	all := *c.of
	W(&all).unsealAll()
	return encode(c.header(0, false), all)
}

func (c *checkpoints[T, W]) increment(fromStart bool) (next Increment) {
	if fromStart {
		c.records = 0
		c.of.unsealAll()
	}
	room := mostHistoryNumbers
	recent := c.of.unsealed(&room)
	history := encode(c.header(c.records, true), W(&recent).history())
	if next.First = c.records == 0; len(history) >= leastHistoryBytes || room <= 0 {
		c.of.seal(recent)
		next.History, c.records = history, c.records+1
	}
	if room > 0 {
		next.State = encode(c.header(c.records, false), c.of.unsealed(new(math.MaxInt)))
	}
	return next
}

// resume goes on from the caller's checkpoint, or else starts afresh.
func resume[T any, W work[T]](r *runner, fresh func() W) *checkpoints[T, W] {
	c := &checkpoints[T, W]{runner: r, of: fresh()}
	for encoded := range r.ResumeRecords {
		var found header
		var record T
		if decode(encoded, &found, &record) != nil || found != r.header(c.records, found.IsHistory) {
			break
		}
		if !found.IsHistory {
			c.of.follow(record)
			return c
		}
		c.of.seal(record)
		c.of.follow(record)
		c.records++
	}
	return &checkpoints[T, W]{runner: r, of: fresh()}
}

// encode cannot fail: it writes plain data to memory.
func encode(h header, record any) []byte {
	var out bytes.Buffer
	zipped, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	encoder := gob.NewEncoder(zipped)
	_ = encoder.Encode(h)
	_ = encoder.Encode(record)
	_ = zipped.Close()
	return out.Bytes()
}

func decode(encoded []byte, h *header, record any) error {
	zipped, err := gzip.NewReader(bytes.NewReader(encoded))
	if err != nil {
		return err
	}
	plain, err := io.ReadAll(zipped) // to the end, where the checksum is
	if err != nil {
		return err
	}
	decoder := gob.NewDecoder(bytes.NewReader(plain))
	return errors.Join(decoder.Decode(h), decoder.Decode(record))
}
