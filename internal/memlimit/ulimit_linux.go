package memlimit

import "syscall"

// fromUlimit leaves out the addresses that Go reserves and never uses.
func fromUlimit() (uint64, error) {
	const reservedBytes = 1200 << 20
	var limit syscall.Rlimit
	err := syscall.Getrlimit(syscall.RLIMIT_AS, &limit)
	return max(limit.Cur/4, limit.Cur-min(limit.Cur, reservedBytes)), err
}
