// Package lists has the operations on slices that the standard library lacks. None changes its argument.
package lists

import "slices"

// Map converts each item. It keeps nil as nil.
func Map[T, U any](items []T, f func(T) U) []U {
	if items == nil {
		return nil
	}
	mapped := make([]U, len(items))
	for i, item := range items {
		mapped[i] = f(item)
	}
	return mapped
}

// Filter returns the items that pass a test, or nil.
func Filter[T any](items []T, test func(T) bool) (kept []T) {
	for _, item := range items {
		if test(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// Indexes returns those from 0 to n-1 that pass a test, or nil.
func Indexes(n int, test func(int) bool) (found []int) {
	for i := range n {
		if test(i) {
			found = append(found, i)
		}
	}
	return found
}

// At returns item i, or otherwise where the list is shorter.
func At[T any](items []T, i int, otherwise T) T {
	if i < len(items) {
		return items[i]
	}
	return otherwise
}

func Count[T any](items []T, test func(T) bool) (n int) {
	for _, item := range items {
		if test(item) {
			n++
		}
	}
	return n
}

func All[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

// Distinct returns each item once, in the order in which they first come.
func Distinct[T comparable](items []T) []T {
	seen := map[T]bool{}
	return Filter(items, func(item T) (isNew bool) {
		isNew, seen[item] = !seen[item], true
		return isNew
	})
}
