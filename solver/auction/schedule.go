package auction

import "strings"

// Schedule has a letter for each step in which a plant with commitment is on, 1, or off, 0.
// In a Query that proposes, ? leaves a step open. Any other provider's Schedule is empty.
type Schedule string

const off, on, open = '0', '1', '?'

// MostSchedules is the most that the market asks a plant to mix.
const MostSchedules = 8

// ScheduleOf returns the schedule that is on in the steps that are true.
func ScheduleOf(online []bool) Schedule {
	letters := make([]byte, len(online))
	for k, is := range online {
		if letters[k] = off; is {
			letters[k] = on
		}
	}
	return Schedule(letters)
}

// SchedulesOf returns the Schedule of each provider, or nil if none has one.
func SchedulesOf(sold []Dispatch) (schedules []Schedule) {
	for i, d := range sold {
		if d.Schedule != "" {
			schedules = append(schedules, make([]Schedule, len(sold)-len(schedules))...)
			schedules[i] = d.Schedule
		}
	}
	return schedules
}

// On reports whether the plant is on in step k.
func (s Schedule) On(k int) bool { return s[k] == on }

// Off reports whether it is off. An open step is neither.
func (s Schedule) Off(k int) bool { return s[k] == off }

// Covers reports whether the schedule has so many steps, and is on or off in each.
func (s Schedule) Covers(steps int) bool {
	return len(s) == steps && strings.Trim(string(s), "01") == ""
}

func allOpen(steps int) Schedule { return Schedule(strings.Repeat(string(open), steps)) }

// with returns the schedule with another letter in step k.
func (s Schedule) with(k int, letter byte) Schedule { return s[:k] + Schedule(letter) + s[k+1:] }

// allows reports whether another schedule agrees with this one, wherever this is not open.
func (s Schedule) allows(other Schedule) bool {
	for k := range len(s) {
		if s[k] != open && s[k] != other[k] {
			return false
		}
	}
	return true
}

// opening returns the schedule with the steps of some letter left open.
func (s Schedule) opening(letter rune) Schedule {
	return Schedule(strings.ReplaceAll(string(s), string(letter), string(open)))
}
