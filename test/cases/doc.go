// Package cases tests Walras from manifests to status, against answers worked out without it.
//
// By default it runs samples of its long tests. To run them whole:
//
//	go test ./test/cases -run 'Study|ReplayOfCalifornia' -full
//	go test ./test/cases -run Random -seeds 600 -artifacts
package cases
