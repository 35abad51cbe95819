package remote

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-logr/logr"
	"golang.org/x/sync/semaphore"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/internal/run/status"
	"github.com/walras-dev/walras/solver/auction"
	"github.com/walras-dev/walras/solver/horizon"
)

// trialsInFlight hides the network's delay, and leaves turns for other runs.
const trialsInFlight = 4

// ErrNoMemory passes as other jobs end.
var ErrNoMemory = errors.New("other runs hold the operator's memory")

// errAbandoned ends a job whose progress nobody will want.
var errAbandoned = errors.New("the job was abandoned")

// Task is a run to carry out. Nothing in it may change afterwards.
type Task struct {
	market.Inputs
	// Failure, if set, is why the run is stalled already. It stays so until a window clears.
	Failure error
	// Checkpoint may be nil for a lone window, which keeps none.
	Checkpoint Checkpoint
	// Notify is called after the State has changed. It must not block.
	Notify func()
	Log    logr.Logger
}

// State is how far a Job has come.
type State struct {
	// Progress changes every few seconds at most, and is empty at first.
	Progress string
	// Failure is that of a provider, while the job tries again. Stalled is true once there is no point in waiting for it.
	Failure error
	Stalled bool
	// Outcome is nil until the job is done.
	Outcome *Outcome
}

// Outcome is a result, or an error that only a change of the inputs can mend.
type Outcome struct {
	Result  v1alpha1.Result
	Err     error
	Elapsed time.Duration
}

// Job is a Task under way. It is safe for concurrent use.
type Job struct {
	task    Task
	relays  []relay
	runner  *Runner
	cancel  context.CancelCauseFunc
	replies atomic.Int64

	footprint footprint
	// crowded is set once a pod has had no room for a window. From then on, the job's windows are cleared alone.
	crowded atomic.Bool
	alone   *semaphore.Weighted
	ended   atomic.Bool

	mu    sync.Mutex
	state State
	// link is nil while a provider is missing.
	link *link
	// linked is closed, and replaced, when there is a new link.
	linked chan struct{}
}

// Begin starts a job, which does nothing until it is given a Route. End it with Pause or Abandon, even once it is done.
// It fails with ErrNoMemory while other jobs leave no room for it.
func (r *Runner) Begin(task Task) (*Job, error) {
	f, err := measure(task.Inputs, r.limit.BudgetBytes())
	if err != nil {
		return nil, err
	}
	release, ok := r.memory.admit(f)
	if !ok {
		return nil, ErrNoMemory
	}
	ctx, cancel := context.WithCancelCause(r.ctx)
	j := &Job{
		task: task, relays: make([]relay, len(task.Groups())), runner: r, cancel: cancel,
		footprint: f, alone: semaphore.NewWeighted(1),
		state: State{Failure: task.Failure, Stalled: task.Failure != nil}, linked: make(chan struct{}),
	}
	context.AfterFunc(ctx, j.Disconnect)
	r.spawn(func() {
		if r.memory.acquire(ctx, 0) == nil {
			j.run(ctx)
		}
		<-ctx.Done() // The result is in memory until the owner has stored it.
		j.update(func(s *State) {
			*s = State{}
			release()
			j.ended.Store(true)
		})
	})
	return j, nil
}

// Ended reports whether a job that was paused or abandoned has done its last write. Notify tells of that.
func (j *Job) Ended() bool { return j.ended.Load() }

// Pause ends the job at once, and saves a checkpoint of what it has done.
func (j *Job) Pause() { j.cancel(nil) }

// Abandon ends the job at once.
func (j *Job) Abandon() { j.cancel(errAbandoned) }

// State returns how far the job has come.
func (j *Job) State() State {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.state
}

// Connect tells the job where its providers are. If that is news, windows under way or waiting to retry start again.
func (j *Job) Connect(route Route) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.link != nil && j.link.route.equal(route) {
		return
	}
	j.dropLink()
	j.link = newLink(route, j.task.Groups(), j.observe)
	for i := range j.link.peers {
		j.relays[i].Store(&j.link.peers[i])
	}
	close(j.linked)
	j.linked = make(chan struct{})
}

// Disconnect gives up the windows under way. The job keeps the rest of its work, and waits for Connect.
func (j *Job) Disconnect() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.dropLink()
}

func (j *Job) dropLink() {
	if j.link != nil {
		j.link.close()
		j.link = nil
	}
}

func (j *Job) awaitLink(ctx context.Context) (*link, error) {
	for ctx.Err() == nil {
		j.mu.Lock()
		link, linked := j.link, j.linked
		j.mu.Unlock()
		if link != nil {
			return link, nil
		}
		select {
		case <-linked:
		case <-ctx.Done():
		}
	}
	return nil, ctx.Err()
}

func (j *Job) run(ctx context.Context) {
	participants := make([]auction.Responder, len(j.relays))
	for i := range participants {
		participants[i] = &j.relays[i]
	}
	started := time.Now()
	checkpoints := checkpointer{Checkpoint: j.task.Checkpoint, log: j.task.Log, pace: newPace(started)}
	progress := newPace(started)
	result, err := j.task.Clear(ctx, participants, horizon.Settings{
		Auction:       j.footprint.auction,
		Concurrency:   trialsInFlight,
		Attempt:       j.persist,
		ResumeRecords: checkpoints.records(ctx),
		Increments:    func(encode func(bool) horizon.Increment) { checkpoints.offer(ctx, encode) },
		Progress: func(p horizon.Progress) {
			if progress.due(time.Now()) {
				j.update(func(s *State) { s.advance(status.Progress(p)) })
			}
		},
	})
	j.Disconnect()
	switch {
	case ctx.Err() == nil:
		j.update(func(s *State) { *s = State{Outcome: &Outcome{result, err, time.Since(started)}} })
	case err != nil && !errors.Is(context.Cause(ctx), errAbandoned):
		checkpoints.flush(context.WithoutCancel(ctx))
	}
}

// advance takes progress as a sign that a failure has passed. To undo Stalled takes a whole window,
// or a bidder that always fails in its tenth round would switch the run back and forth.
func (s *State) advance(progress string) {
	s.Progress = progress
	if !s.Stalled {
		s.Failure = nil
	}
}

func (j *Job) update(change func(*State)) {
	j.mu.Lock()
	change(&j.state)
	j.mu.Unlock()
	j.task.Notify()
}

func (j *Job) observe(call string, elapsed time.Duration, err error) {
	j.replies.Add(1)
	j.runner.observe(call, elapsed, err)
}
