//go:build !linux

package memlimit

import "errors"

func fromUlimit() (uint64, error) { return 0, errors.ErrUnsupported }
