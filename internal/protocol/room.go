package protocol

import (
	"sync"
	"time"
)

// room bounds the memory that open sessions hold in a pod.
//
// A session's size is steps·(providers + steps): the providers' variables, and the slope.
type room struct {
	capacity int
	// idle is how long a session may go unused before it counts as abandoned.
	idle time.Duration

	mu   sync.Mutex
	used int
}

// leastSize keeps the number of sessions to 4,096.
const leastSize = 1 << 11

// newRoom has space for the largest window: 20,000 providers over 336 steps.
func newRoom() *room { return &room{capacity: 1 << 23, idle: 15 * time.Minute} }

func sessionSize(providers, steps int) int { return max(leastSize, steps*(providers+steps)) }

// take does not wait for space, since runs that each held a part of several pods would wait on each other for ever.
func (r *room) take(size int) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.used+size > r.capacity {
		return false
	}
	r.used += size
	return true
}

func (r *room) free(size int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.used -= size
}
